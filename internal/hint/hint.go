// Package hint attaches to an error the one line that says what to do about it.
// It also finds the names that are nearest to a mistyped one.
package hint

import "errors"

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

// With gives err a hint. An empty one records that there is nothing to advise.
func With(err error, text string) error {
	if err == nil {
		return nil
	}
	return hinted{err, text}
}

// Default is With, for an error that has no hint yet.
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
