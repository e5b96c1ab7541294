package visca

// Traffic counts what a Camera has seen on its link since it was opened.
type Traffic struct {
	Acks            int  // commands that the camera accepted
	BareCompletions int  // in socket 0, with no ACK
	SocketAnswers   int  // answers to inquiries that name a socket
	Echoes          int  // our own packets, come back
	Unasked         int  // reports, such as a network change
	Strays          int  // completions and errors beyond those that our requests account for
	NoiseBytes      int  // bytes that were no part of a packet
	Repeats         int  // requests that were sent again
	AddressSets     int  // sent because nothing answered
	HeldBack        bool // replies came only when more were asked for
}

// tally holds the running counts from which Traffic is worked out.
type tally struct {
	Traffic
	completions int // in a socket
	errors      int // error replies that were heard
	refusals    int // those of them that were tied to a request
}

// Traffic returns the counts so far.
func (c *Camera) Traffic() (traffic Traffic) {
	c.line.updateTally(func(t *tally) {
		traffic = t.Traffic
		traffic.Strays = max(0, t.completions-t.Acks) + max(0, t.errors-t.refusals)
	})
	return traffic
}

func (l *line) updateTally(change func(*tally)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change(&l.tally)
}

func (l *line) countRepeat() { l.updateTally(func(t *tally) { t.Repeats++ }) }

func (l *line) countRefusal() { l.updateTally(func(t *tally) { t.refusals++ }) }

func (t *tally) add(rep reply) {
	switch inSocket := rep.socket.number != 0; {
	case rep.kind == replyAck:
		t.Acks++
	case rep.kind == replyCompletion && inSocket:
		t.completions++
	case rep.kind == replyCompletion:
		t.BareCompletions++
	case rep.kind == replyAnswer && inSocket:
		t.SocketAnswers++
	case rep.kind == replyError && rep.refusal() != RefusalCancelled:
		t.errors++
	case rep.kind == replyEcho:
		t.Echoes++
	case rep.kind == replyUnasked:
		t.Unasked++
	case rep.kind == replyNoise:
		t.NoiseBytes += len(rep.Packet)
	}
}
