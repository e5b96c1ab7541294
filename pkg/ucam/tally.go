package ucam

// Tally holds the counts of a Camera's traffic and errors since it was made.
type Tally struct {
	// FoundAt is the rate at which the camera first answered, or 0 if the port's rate is fixed.
	FoundAt int
	// Syncs is how many SYNCs that took at that rate, or 0 if it has yet to answer.
	Syncs int
	// Received is the number of bytes read.
	Received int
	// Retries is how many commands, packages and readings had to be repeated, apart from those in NotReady.
	Retries int
	// Damaged is how often picture data was wrong or broke off. Data that was only late does not count.
	Damaged int
	// NotReady is how many snapshots needed a longer wait.
	NotReady int
	// Stray is the number of bytes that came with a picture and were no part of it.
	Stray int
}

// Tally returns the counts so far.
func (c *Camera) Tally() Tally {
	tally := c.tally
	tally.Retries = c.report.retries - tally.NotReady
	return tally
}

// tallyFound records how the camera was found, the first time only.
func (c *Camera) tallyFound(syncs int) {
	if c.tally.Syncs > 0 {
		return
	}
	c.tally.Syncs = max(syncs, 1)
	if !c.rateIsFixed() {
		c.tally.FoundAt = c.baud
	}
}
