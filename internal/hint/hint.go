// Package hint attaches to an error its likely causes, each with its cure. The drivers attach hints, and the
// command line prints them. It also finds the names that are nearest to a mistyped one. Start with hint.go.
package hint

import (
	"errors"
	"strings"
)

// shown is how many causes a hint names. The Troubleshooting page must have the others.
const shown = 2

// Cause is one thing that may have led to an error, with its cure. Any of its fields may be empty.
type Cause struct {
	// What says what may be wrong.
	What string
	// Cure says what to do about it. If there is a Command, the cure's words lead up to it.
	Cure string
	// Command is the camctl command to run, without the program's name.
	Command string
}

func (c Cause) String() string {
	cure := c.Cure
	if c.Command != "" {
		cure = strings.TrimSpace(cure + " 'camctl " + c.Command + "'")
	}
	if c.What == "" || cure == "" {
		return c.What + cure
	}
	return c.What + ": " + cure
}

// Causes is a hint: the possible causes of an error, with the likeliest first.
type Causes []Cause

// String words the likeliest causes as one line.
func (causes Causes) String() string {
	var texts []string
	for _, cause := range causes[:min(len(causes), shown)] {
		texts = append(texts, cause.String())
	}
	return strings.Join(texts, "; or ")
}

// hinter is any error that has a hint. An error type in another package can have one through its own Hint method.
type hinter interface {
	error
	Hint() string
}

type hinted struct {
	error
	causes Causes
}

func (e hinted) Unwrap() error  { return e.error }
func (e hinted) Hint() string   { return e.causes.String() }
func (e hinted) Causes() Causes { return e.causes }

// WithCauses returns err with a hint, which hides any hint that err already has. The likeliest cause comes first.
// Giving none records that there is nothing to advise, so that Default adds no hint later.
// WithCauses returns nil if err is nil.
func WithCauses(err error, causes ...Cause) error {
	if err == nil {
		return nil
	}
	return hinted{err, causes}
}

// With is WithCauses for an error that states its own cause, and so needs only the cure. The cure may be empty.
func With(err error, cure string) error { return WithCauses(err, onlyCure(cure)...) }

func onlyCure(cure string) Causes {
	if cure == "" {
		return nil
	}
	return Causes{{Cure: cure}}
}

// Default returns err with a hint, unless it already has one.
func Default(err error, text string) error {
	if _, has := errors.AsType[hinter](err); has {
		return err
	}
	return With(err, text)
}

// CausesOf returns all the causes in err's hint, including those that are not shown. The caller must not change them.
func CausesOf(err error) Causes {
	h, has := errors.AsType[hinter](err)
	if !has {
		return nil
	}
	if listed, ok := h.(interface{ Causes() Causes }); ok {
		return listed.Causes()
	}
	return onlyCure(h.Hint())
}

// Of returns err's hint as one line, or "".
func Of(err error) string { return CausesOf(err).String() }
