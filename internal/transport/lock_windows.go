package transport

import "context"

// lockByName locks nothing on Windows: the far end has to turn a second client away.
func (q *queue) lockByName(context.Context, string) (unlock func(), err error) {
	return func() {}, nil
}
