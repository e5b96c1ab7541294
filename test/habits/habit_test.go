//go:build releases

package habits

import (
	"slices"
	"time"
)

// kind is a kind of reply, such as an ACK.
type kind string

// reply is one message from the camera, and the time at which it starts to leave.
type reply struct {
	kind kind
	at   time.Time
	baud int
	data []byte
}

// with returns a reply with the same time and rate, and other bytes.
func (r reply) with(data []byte) reply {
	r.data = data
	return r
}

// fieldChange alters one field in a copy of a reply's bytes.
type fieldChange struct {
	name  string
	apply func(data []byte) []byte
}

// extra is a reply that a habit adds to those of another kind.
type extra struct {
	name string
	kind kind
	data []byte
}

// filter is given the camera's replies in order, and returns what goes on the wire in the place of each.
type filter func(reply) []reply

// habit is something that a camera does to every reply of one kind.
type habit struct {
	name string
	// start returns the filter for one camera, because a filter may hold a reply back.
	start func() filter
}

// habits returns the product of the camera's kinds of reply and the things that can happen to one. The first is no
// habit at all.
func (c camera) habits() []habit {
	all := []habit{each("", "plain", nil)}
	for _, k := range c.kinds {
		name := string(k) + "-"
		all = append(all,
			each(k, name+"dropped", func(reply) []reply { return nil }),
			each(k, name+"doubled", func(r reply) []reply { return []reply{r, r} }),
			each(k, name+"delayed", func(r reply) []reply {
				r.at = r.at.Add(c.delay)
				return []reply{r}
			}),
			habit{name + "held-until-next", func() filter { return holdUntilNext(k) }},
			habit{name + "swapped-with-next", func() filter { return swapWithNext(k) }},
		)
		for _, change := range c.changes[k] {
			all = append(all, each(k, name+change.name, func(r reply) []reply {
				return []reply{r.with(change.apply(slices.Clone(r.data)))}
			}))
		}
		for _, e := range c.extras {
			if e.kind == k {
				continue
			}
			all = append(all,
				each(k, e.name+"-before-"+string(k), func(r reply) []reply { return []reply{r.with(e.data), r} }),
				each(k, e.name+"-after-"+string(k), func(r reply) []reply { return []reply{r, r.with(e.data)} }),
			)
		}
	}
	return all
}

// each returns a habit that passes every reply of one kind through f, and leaves the others alone.
func each(k kind, name string, f filter) habit {
	apply := func(r reply) []reply {
		if r.kind != k {
			return []reply{r}
		}
		return f(r)
	}
	return habit{name, func() filter { return apply }}
}

// holdUntilNext keeps each reply of a kind until the camera has its next one ready. The order does not change.
func holdUntilNext(k kind) filter {
	var held []byte
	return func(r reply) (out []reply) {
		if held != nil {
			out = append(out, r.with(held))
			held = nil
		}
		if r.kind == k {
			held = r.data
			return out
		}
		return append(out, r)
	}
}

// swapWithNext sends a reply of a kind after the one that should have followed it.
func swapWithNext(k kind) filter {
	var held []byte
	return func(r reply) []reply {
		switch {
		case held != nil:
			out := []reply{r, r.with(held)}
			held = nil
			return out
		case r.kind == k:
			held = r.data
			return nil
		}
		return []reply{r}
	}
}

// changeByte returns a change to the byte at index i, which counts from the end if it is negative.
func changeByte(name string, i int, f func(byte) byte) fieldChange {
	return fieldChange{name, func(data []byte) []byte {
		at := (i + len(data)) % len(data)
		data[at] = f(data[at])
		return data
	}}
}

func flip(bits byte) func(byte) byte { return func(b byte) byte { return b ^ bits } }
