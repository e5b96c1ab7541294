// Package hint attaches to an error the one line that says what to do about it. The drivers attach hints, and the
// command line prints them. It also finds the names that are nearest to a mistyped one. Start with hint.go.
package hint

import "errors"

// hinter is any error that has a hint. An error type in another package can have one through its own Hint method.
type hinter interface {
	error
	Hint() string
}

type hinted struct {
	error
	text string
}

func (e hinted) Unwrap() error { return e.error }
func (e hinted) Hint() string  { return e.text }

// With returns err with a hint, which hides any hint that err already has. An empty text records that there is nothing
// to advise, so that Default adds no hint later. With returns nil if err is nil.
func With(err error, text string) error {
	if err == nil {
		return nil
	}
	return hinted{err, text}
}

// Default returns err with a hint, unless it already has one.
func Default(err error, text string) error {
	if _, has := errors.AsType[hinter](err); has {
		return err
	}
	return With(err, text)
}

// Of returns err's hint, or "".
func Of(err error) string {
	if h, has := errors.AsType[hinter](err); has {
		return h.Hint()
	}
	return ""
}
