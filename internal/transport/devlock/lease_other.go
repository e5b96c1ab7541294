//go:build !linux

package devlock

// Offer reports that the device cannot be handed over, because only Linux has the queue.
func (l *Lease) Offer() bool { return false }

// Wanted is always false, because no waiter can be seen.
func (l *Lease) Wanted() bool { return false }

// Queue does nothing, because there is no queue.
func (l *Lease) Queue() {}

// Free is always true, which leaves it to the next opening to find out whether the device is busy.
func (l *Lease) Free() bool { return true }

type queuePlace struct{}

func (queuePlace) leave() {}

func linesAreGuarded(string) bool { return false }
