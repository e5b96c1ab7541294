package wire

import (
	"fmt"

	"github.com/camctl/camctl/internal/hint"
)

// Suspicion says how far a port is suspected of changing the bytes that cross it.
type Suspicion int

// A port is Unsuspected until it has carried a byte that it might change.
const (
	Unsuspected Suspicion = iota
	Possible
	Likely
)

// Damage says whether a port may have changed bytes, why, and what to do about it.
type Damage struct {
	Suspicion     Suspicion
	Cause, Advice string
}

// Explain adds the cause to a camera's failure. If damage is likely, it makes that a failure of the port.
func (d Damage) Explain(err error) error {
	switch d.Suspicion {
	case Likely:
		return Unavailable(d.Advice, "%s: %w", d.Cause, err)
	case Possible:
		return hint.Default(fmt.Errorf("%w; %s", err, d.Cause), d.Advice)
	default:
		return err
	}
}
