//go:build !linux

package devlock

// Offer reports that the device cannot be handed over: only Linux lets a waiter mark it.
func (t *Lease) Offer() bool { return false }

// Wanted is never true here.
func (t *Lease) Wanted() bool { return false }

// Queue does nothing here.
func (t *Lease) Queue() {}

// Free leaves it to the opening to find out.
func (t *Lease) Free() bool { return true }

type place struct{}

func (place) leave() {}

func linesAreGuarded(string) bool { return false }
