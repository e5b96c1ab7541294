package registerfile

import (
	"cmp"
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
	// integerType matches a cell such as U16 or uint8_t, which is no register's name.
	integerType = lazy.Regexp(`(?i)^(u|s|u?int)(8|16)(_t)?$`)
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

// checkNameIsCertain refuses a row that was split at every space, if another of its words could be the name. A number
// or an access word after the name shows that the cells are in their places. text is the row as it was written.
func checkNameIsCertain(line textfile.Row, text string, columns []column) error {
	if !line.SplitAtSpaces {
		return nil
	}
	for _, name := range columns {
		if name.role != nameRole && name.role != fieldRole || name.index+1 >= len(line.Cells) {
			continue
		}
		fixedLater := slices.ContainsFunc(columns, func(c column) bool {
			return c.index > name.index && !c.isText() && line.Cells[c.index] != ""
		})
		other := cmp.Or(nameAfterProse(line, text, columns, name), nameInEarlierColumn(line, columns, name))
		if !fixedLater && other != "" {
			return fmt.Errorf("only spaces divide its cells, so the name could be %.40q or a word beside it, such as %.40q",
				line.Cells[name.index], other)
		}
	}
	return nil
}

// isText is true of a column whose cells are not checked, so that any word may land in it.
func (c column) isText() bool {
	return c.role == descriptionRole || c.role == remarkRole || c.role == ""
}

// nameRank says how much a word looks like a register's name: AE_GAIN more than GAIN, and GAIN more than Gain.
func nameRank(word string) int {
	switch {
	case !mnemonicFirst().MatchString(word), isAccess(word):
		return 0
	case !strings.Contains(word, "_"):
		return 1
	}
	return 2
}

// nameAfterProse returns a later word that could be the name, if the cell before the name may have several words and
// no wide gap ends it.
func nameAfterProse(line textfile.Row, text string, columns []column, name column) string {
	afterProse := slices.ContainsFunc(columns, func(c column) bool {
		return c.index == name.index-1 && c.isText() && proseHeading().MatchString(c.words) &&
			!strings.Contains(text, line.Cells[c.index]+"  ")
	})
	if !afterProse || !nameFirst().MatchString(line.Cells[name.index+1]) {
		return ""
	}
	for word := range strings.FieldsSeq(strings.Join(line.Cells[name.index+1:], " ")) {
		if nameRank(word) >= nameRank(line.Cells[name.index]) {
			return word
		}
	}
	return ""
}

// nameInEarlierColumn returns a word that would be the name if the row lacked the text cells before it, or if two
// headings were one, as "Pin Name" is.
func nameInEarlierColumn(line textfile.Row, columns []column, name column) string {
	taken := line.Cells[name.index]
	for i := name.index - 1; i >= 0 && taken != ""; i-- {
		if slices.ContainsFunc(columns, func(c column) bool { return c.index == i && !c.isText() }) {
			break
		}
		word := line.Cells[i]
		isOtherName := nameFirst().MatchString(word) && !integerType().MatchString(word) && !strings.EqualFold(word, taken)
		if isOtherName && nameRank(word) >= nameRank(taken) {
			return word
		}
	}
	return ""
}
