package transport

import "context"

// lockByName locks nothing on Windows.
func (q *queue) lockByName(context.Context) (unlock func(), err error) {
	return func() {}, nil
}
