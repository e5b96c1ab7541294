package visca

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
)

// Command is a checked command, ready to send. Make one with Parse.
type Command struct {
	row   *row
	given []string // by parameter; "" if left out
	codes []code   // by parameter, leaving out a TextParam
	title []byte
}

// Parse checks a command that is written as on camctl's command line, with options as name=value:
//
//	Parse("zoom", "direct", "2590")
//	Parse("zoom", "tele", "speed=5")
//	Parse("title", "set", "0", "Bench 2", "color=red")
//
// After "direct" a bare number is the datasheet's hex code, and one with a unit is physical.
func Parse(words ...string) (Command, error) {
	for n := min(2, len(words)); n > 0; n-- {
		name := strings.ToLower(strings.Join(words[:n], " "))
		if r := findRow(func(r *row) bool { return r.command == name && name != "" }); r != nil {
			return r.parse(words[n:]...)
		}
	}
	return Command{}, invalidf("unknown command %q", strings.Join(words, " "))
}

// parse matches the arguments to the row's parameters: optional ones by name, and the others in order.
func (r *row) parse(args ...string) (Command, error) {
	cmd := Command{row: r, given: make([]string, len(r.params))}
	for i, p := range r.params {
		at, prefix := 0, ""
		if p.optional {
			prefix = p.name + "="
			at = slices.IndexFunc(args, func(arg string) bool { return strings.HasPrefix(arg, prefix) })
		}
		switch {
		case at < 0:
			cmd.codes = append(cmd.codes, 0)
			continue
		case len(args) == 0:
			return Command{}, invalidf("%s needs %s", r.command, p.describe().Name)
		}
		cmd.given[i] = strings.TrimPrefix(args[at], prefix)
		args = slices.Delete(slices.Clone(args), at, at+1)
		if err := cmd.take(p, cmd.given[i]); err != nil {
			label := cmp.Or(p.label, strings.ToLower(p.name), "value")
			return Command{}, invalidf("%s: invalid %s %q: %w", r.command, label, cmd.given[i], err)
		}
	}
	if len(args) > 0 {
		return Command{}, invalidf("%s: unexpected %q", r.command, args[0])
	}
	return cmd, nil
}

// take adds one parameter's value. An optional one switches the command to its longer packet, if it has one.
func (c *Command) take(p param, text string) (err error) {
	if p.kind == TextParam {
		c.title, err = encodeTitle(text)
		return err
	}
	value, err := p.values.parse(text)
	c.codes = append(c.codes, value)
	if p.optional && c.row.longerPacket != "" {
		longer := *c.row
		longer.packet = longer.longerPacket
		if longer.longerObstacle != nil {
			longer.obstacle = longer.longerObstacle
		}
		c.row = &longer
	}
	return err
}

// bodies are the command's packets, without header and terminator.
func (c Command) bodies() [][]byte {
	bodies := [][]byte{c.row.packet.fill(c.codes...)}
	if c.title != nil {
		bodies = append(bodies, titleBodies(c.codes[0], c.title)...)
	}
	return bodies
}

// String says what the command does, with physical meanings: "zoom 2590 (3.0x)".
func (c Command) String() string {
	if c.row == nil {
		return "no command"
	}
	parts := []string{strings.TrimSuffix(c.row.command, " direct")}
	codes := c.codes
	for i, p := range c.row.params {
		if p.kind == TextParam {
			parts = append(parts, `"`+strings.ToUpper(c.given[i])+`"`)
			continue
		}
		text, meaning := p.values.text(codes[0]), p.values.meaning(codes[0])
		codes = codes[1:]
		if c.isShutterSpeed() {
			meaning = c.given[i]
		}
		if meaning != "" {
			text += " (" + meaning + ")"
		}
		if !p.optional {
			parts = append(parts, text)
		} else if c.given[i] != "" {
			parts = append(parts, p.name, text)
		}
	}
	return strings.Join(parts, " ")
}

func (c Command) isShutterSpeed() bool {
	return c.row.followsVideoFormat() && strings.Contains(c.given[0], "/")
}

// Warning is "" unless the command is probably not what was meant, such as "zoom direct 3" for 3x.
func (c Command) Warning() string {
	if c.row == nil || len(c.row.params) == 0 {
		return ""
	}
	if warning := c.row.params[0].values.ambiguity(c.given[0]); warning != "" {
		return c.row.inquiry + " " + warning
	}
	return ""
}

// Hazardous reports whether the command writes an undocumented value to the baud rate register,
// which can leave the camera out of reach.
func (c Command) Hazardous() bool {
	return c.row != nil && c.row.packet != "" && isHazardous(c.bodies()[0])
}

// isHazardous reports whether a packet's body sets register 00, the baud rate, to anything but 00.
func isHazardous(body []byte) bool {
	value, isBaudRegister := bytes.CutPrefix(body, []byte{0x01, 0x04, 0x24, 0x00})
	return isBaudRegister && !bytes.Equal(value, []byte{0, 0})
}
