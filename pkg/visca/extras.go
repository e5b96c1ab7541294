package visca

import "bytes"

// watchedRequests is how many requests are watched after a reply that nothing asked for. A camera with
// the habit renews the count, and a single stray costs only that many pauses.
const watchedRequests = 8

// extraReplies notices a camera that sends more replies than it was asked for, such as each answer twice.
// The extra one could pass for the next request's, so a request then listens behind its reply for a rival.
type extraReplies struct {
	watched    int // how many more requests must listen behind their replies
	answers    int
	lastAnswer reply
}

// note takes each first reply. It is unasked if every packet sent had drawn its reply already.
func (e *extraReplies) note(rep reply, unasked bool) {
	if unasked {
		e.watched = watchedRequests
	}
	if rep.kind != replyAnswer {
		return
	}
	e.answers++
	if e.answers == 2 && !rep.differsFrom(e.lastAnswer) {
		// This may be the first answer's copy, which came only after the next request had gone out.
		e.watched = max(e.watched, 1)
	}
	e.lastAnswer = rep
}

// answerThatMayRecur is the latest answer if extra replies have been seen, and otherwise the zero reply.
// It is the zero reply too if the next packet repeats the last, since that answer would then do no harm.
func (l *line) answerThatMayRecur(next Packet) reply {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.extras.watched == 0 || bytes.Equal(next, l.lastPacket) {
		return reply{}
	}
	return l.extras.lastAnswer
}

// expectsExtraReplies reports whether the present request must listen behind its reply, and counts it.
func (l *line) expectsExtraReplies() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	expected := l.extras.watched > 0
	l.extras.watched = max(0, l.extras.watched-1)
	return expected
}
