package visca

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// domain is the set of values that a parameter takes: words, a range of numbers, or both.
type domain struct {
	words       []word
	secondCodes map[code]string // These other codes for the words are read, but never sent.
	least, most code            // the range of numbers; there is none if most is 0
	digits      int             // how many hex digits a number is written with, or 0 for decimal
	unit        unit            // nil if the codes have no physical meaning
}

// word is a value that has a name, such as "on".
type word struct {
	name  string
	code  code
	about string
}

// undocumentedError is a well-formed answer whose value is in no table. It matches ErrBadReply without
// taking its text, which would call the answer malformed.
type undocumentedError struct {
	what   string
	answer Packet
}

func (e undocumentedError) Error() string {
	return fmt.Sprintf("unconfirmed answer to %s: %v is not a documented value", e.what, e.answer)
}

func (undocumentedError) Unwrap() error { return ErrBadReply }

// unit converts between codes and physical values.
type unit interface {
	// parse reads a physical value. It reports false if text is not written in this unit.
	parse(text string) (value code, inUnit bool, err error)
	show(value code) string
	// addUnit writes a bare number in this unit.
	addUnit(number string) string
	// examples lists values to offer, in rising order.
	examples() []string
}

// word is the value's name, or "" if it has none.
func (d domain) word(value code) string {
	if i := slices.IndexFunc(d.words, func(w word) bool { return w.code == value }); i >= 0 {
		return d.words[i].name
	}
	return d.secondCodes[value]
}

func (d domain) inRange(value code) bool { return d.most > 0 && value >= d.least && value <= d.most }

func (d domain) has(value code) bool { return d.word(value) != "" || d.inRange(value) }

// text is the bare form of a value, which parse takes back.
func (d domain) text(value code) string {
	if name := d.word(value); name != "" {
		return name
	}
	switch {
	case d.most == 0:
		return fmt.Sprintf("%02X", value)
	case d.digits == 0:
		return strconv.Itoa(int(value))
	}
	return fmt.Sprintf("%0*X", d.digits, value)
}

// meaning is the physical value, or says that the datasheet lacks this code. It is "" if there is nothing to add.
func (d domain) meaning(value code) string {
	switch {
	case !d.has(value) && d.most == 0:
		return "undocumented"
	case !d.has(value):
		return "outside the documented range"
	case d.unit != nil:
		return d.unit.show(value)
	}
	return ""
}

// parse reads a word, a value with a unit, or a bare number, in that order.
func (d domain) parse(text string) (code, error) {
	lower := strings.ToLower(strings.TrimSpace(text))
	if i := slices.IndexFunc(d.words, func(w word) bool { return w.name == lower }); i >= 0 {
		return d.words[i].code, nil
	}
	if d.unit != nil {
		if value, inUnit, err := d.unit.parse(strings.ReplaceAll(lower, " ", "")); inUnit {
			return value, err
		}
	}
	base := 10
	// 12DB is a hex number, but someone who writes 12dB means decibels.
	if d.digits > 0 && !strings.HasSuffix(text, "dB") {
		base = 16
		lower = strings.TrimPrefix(lower, "0x")
	}
	if n, err := strconv.ParseUint(lower, base, 16); err == nil && d.inRange(code(n)) {
		return code(n), nil
	}
	if physical := d.withUnit(lower); physical != "" {
		return 0, fmt.Errorf("choose %v; did you mean %s?", d, physical)
	}
	return 0, fmt.Errorf("choose %v", d)
}

// withUnit returns a bare number as the physical value that it could stand for, or "".
func (d domain) withUnit(number string) string {
	if d.unit == nil {
		return ""
	}
	physical := d.unit.addUnit(strings.TrimSpace(number))
	if _, inUnit, err := d.unit.parse(strings.ToLower(physical)); !inUnit || err != nil {
		return ""
	}
	return physical
}

// ambiguity warns of a hex code that is shorter than the datasheet's, and would make sense with a unit
// too, such as zoom 3. It is "" for any other text.
func (d domain) ambiguity(text string) string {
	value, err := d.parse(text)
	physical := d.withUnit(text)
	if err != nil || physical == "" || len(strings.TrimSpace(text)) >= d.digits {
		return ""
	}
	if other, _ := d.parse(physical); other == value {
		return ""
	}
	return fmt.Sprintf("%s is the hex code %s, which is %s; if you meant %s, write that",
		text, d.text(value), d.meaning(value), physical)
}

// String describes the values, for help and errors.
func (d domain) String() string {
	var parts []string
	if d.most > 0 {
		numbers := d.text(d.least) + ".." + d.text(d.most)
		if d.digits > 0 {
			numbers = "hex " + numbers
		}
		parts = append(parts, numbers)
	}
	if d.unit != nil {
		examples := d.unit.examples()
		parts = append(parts, examples[0]+".."+examples[len(examples)-1])
	}
	for _, w := range d.words {
		parts = append(parts, w.name)
	}
	if last := len(parts) - 1; last > 0 {
		return strings.Join(parts[:last], ", ") + " or " + parts[last]
	}
	return parts[0]
}

// choices lists what completion should offer.
func (d domain) choices() []Choice {
	const mostListed = 15
	var choices []Choice
	if d.unit != nil {
		for _, example := range d.unit.examples() {
			choices = append(choices, Choice{Name: example})
		}
	} else if d.most > 0 && d.most <= mostListed {
		for value := d.least; value <= d.most; value++ {
			choices = append(choices, Choice{Name: d.text(value)})
		}
	}
	for _, w := range d.words {
		choices = append(choices, Choice{w.name, w.about})
	}
	return choices
}
