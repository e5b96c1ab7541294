package visca

import "strings"

// Syntax describes a command that Parse understands, for building help and completion.
type Syntax struct {
	Name    string // one or two words
	Summary string
	Params  []Param
	// Continuous marks a move that runs until it is stopped, which suits Camera.DoFor.
	Continuous bool
	// Reads marks a command that is really an inquiry with an argument, for Camera.Inquire.
	Reads bool
}

// Param describes one value of a command.
type Param struct {
	Name     string
	Kind     ParamKind
	Values   string // in words, such as "hex 0000..4000 or 1x..10x"
	Choices  []Choice
	Optional bool // given as name=value, after the others
}

// ParamKind is the sort of text that a Param takes.
type ParamKind int

// The kinds of parameter.
const (
	ValueParam  ParamKind = iota // a word, a code or a physical value
	TextParam                    // free text
	SwitchParam                  // on or off
)

// Choice is a value worth offering.
type Choice struct{ Name, Summary string }

// Commands lists every command, the commonest first.
func Commands() []Syntax {
	var all []Syntax
	for _, r := range table {
		if r.command == "" {
			continue
		}
		s := Syntax{Name: r.command, Summary: r.about, Continuous: r.motion == run, Reads: r.packet == ""}
		for _, p := range r.params {
			s.Params = append(s.Params, p.describe())
		}
		all = append(all, s)
	}
	return all
}

// describe names a nameless parameter after its choices, as in "on|off".
func (p param) describe() Param {
	described := Param{Name: p.name, Kind: p.kind, Values: titleValues, Optional: p.optional}
	if p.kind != TextParam {
		described.Values = p.values.String()
		described.Choices = p.values.choices()
	}
	if p.name == "" {
		for _, choice := range described.Choices {
			described.Name += "|" + choice.Name
		}
		described.Name = strings.TrimPrefix(described.Name, "|")
	}
	return described
}

// Inquiries lists the names that Camera.Inquire takes with no argument, power first.
func Inquiries() []string {
	var all []string
	for _, r := range table {
		if r.inStandby {
			all = append([]string{r.inquiry}, all...)
		} else if r.inquiry != "" {
			all = append(all, r.inquiry)
		}
	}
	return all
}
