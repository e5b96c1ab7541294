package registerfile

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/lazy"
	"github.com/camctl/camctl/internal/textfile"
	"github.com/camctl/camctl/pkg/adcm"
)

var (
	// twoWordHeading matches the headings that are taken for two columns when a header is split at every space.
	twoWordHeading = lazy.Regexp(`(?i)^((reg\.?|register|field|bit) (name|mnemonic|field|mask|value|data|addr|address|` +
		`offset)|(default|reset|new|write) (value|mask)|access (type|mode))\b`)
	// qualifiedName matches other headings for the name that are split so. As one heading, they are not known.
	qualifiedName = lazy.Regexp(`(?i)^(short|symbol|param|parameter|signal|variable) name$`)
	// proseHeading matches the words of a heading whose cells may have several words.
	proseHeading = lazy.Regexp(`\b(name|reg|register|desc\w*|meaning|purpose|function|comments?|notes?|remarks?)\b`)
	// nameFirst matches text whose first word could be a register's name.
	nameFirst = lazy.Regexp(`^[A-Za-z_][\w.]*( |$)`)
)

// otherSplits gives each pair of headings that could also be one heading, with the table as it would then be.
func otherSplits(table textfile.Table, about role) iter.Seq2[string, textfile.Table] {
	return func(yield func(string, textfile.Table) bool) {
		for i := 1; i < len(table.Headings); i++ {
			heading := table.Headings[i-1] + " " + table.Headings[i]
			isName := qualifiedName().MatchString(heading)
			if !isName && !twoWordHeading().MatchString(heading) {
				continue
			}
			other, possible := table.JoinHeadings(i - 1)
			if possible && isName {
				other.Headings[i-1] = string(nameRole)
			}
			if possible && rateHeader(other.Headings, about) > 0 && !yield(heading, other) {
				return
			}
		}
	}
}

// sameRegister compares two registers, apart from their descriptions.
func sameRegister(a, b adcm.Register) bool {
	a.Description = b.Description
	return a == b
}

// checkNameIsCertain refuses a row that was split at every space, if its name has free text on both sides. Nothing
// then shows which of the words is the name. A number or an access word beside the name does show it, and so does
// a wide gap before it. text is the row as it was written.
func checkNameIsCertain(line textfile.Row, text string, columns []column) error {
	if !line.SplitAtSpaces {
		return nil
	}
	isText := func(c column) bool { return c.role == descriptionRole || c.role == remarkRole || c.role == "" }
	for _, name := range columns {
		if name.role != nameRole && name.role != fieldRole || name.index+1 >= len(line.Cells) {
			continue
		}
		afterProse := slices.ContainsFunc(columns, func(c column) bool {
			return c.index == name.index-1 && isText(c) && proseHeading().MatchString(c.words) &&
				!strings.Contains(text, line.Cells[c.index]+"  ")
		})
		fixedLater := slices.ContainsFunc(columns, func(c column) bool { return c.index > name.index && !isText(c) })
		if next := nameFirst().FindString(line.Cells[name.index+1]); afterProse && !fixedLater && next != "" {
			return fmt.Errorf("only spaces divide its cells, so the name could be %.40q or a word beside it, such as %.40q",
				line.Cells[name.index], strings.TrimSpace(next))
		}
	}
	return nil
}
