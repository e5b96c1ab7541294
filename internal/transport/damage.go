package transport

import (
	"context"
	"sync"

	"github.com/camctl/camctl/internal/transport/wire"
)

// openedPorts holds the latest Port that a command has opened under each name.
type openedPorts struct {
	mu     sync.Mutex
	byName map[string]Port
}

type openedPortsKey struct{}

// WatchPorts returns a context in which Open notes each port, for DamageSeen. The drivers keep their ports to
// themselves, and a command may word its failure long after it has closed them.
func WatchPorts(ctx context.Context) context.Context {
	return context.WithValue(ctx, openedPortsKey{}, &openedPorts{byName: map[string]Port{}})
}

func notePort(ctx context.Context, name string, port Port) {
	if opened, watched := ctx.Value(openedPortsKey{}).(*openedPorts); watched {
		opened.mu.Lock()
		defer opened.mu.Unlock()
		opened.byName[name] = port
	}
}

// DamageSeen says whether the port that was opened with ctx may have changed bytes. It suspects nothing if several
// were opened, as a failure may then be another camera's.
func DamageSeen(ctx context.Context) wire.Damage {
	opened, watched := ctx.Value(openedPortsKey{}).(*openedPorts)
	if !watched {
		return wire.Damage{}
	}
	opened.mu.Lock()
	defer opened.mu.Unlock()
	for _, port := range opened.byName {
		if suspect, ok := port.(interface{ Damage() wire.Damage }); ok && len(opened.byName) == 1 {
			return suspect.Damage()
		}
	}
	return wire.Damage{}
}
