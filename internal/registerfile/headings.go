package registerfile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/lazy"
)

// role is what a column holds.
type role string

const (
	nameRole        role = "name"
	addressRole     role = "address"
	bitsRole        role = "bits"
	spaceRole       role = "space"
	accessRole      role = "access"
	basisRole       role = "basis"
	valueRole       role = "value"
	maskRole        role = "mask"
	delayRole       role = "delay"
	descriptionRole role = "description"
	// fieldRole is a field's name, in a table that has another column for the register's name.
	fieldRole role = "field"
	// remarkRole is a column that only explains, and is ignored.
	remarkRole role = "remark"
	// unusableRole is a column that says where or whether to write, in a way that we cannot follow.
	unusableRole role = "unusable"
)

// headingRules are tried in order on a heading in lower case, without its unit. Where several columns
// could take a role, the one with the earliest rule does.
var headingRules = []struct {
	role    role
	pattern func() *regexp.Regexp
}{
	{addressRole, lazy.Regexp(`^(address|addr)$`)},
	{valueRole, lazy.Regexp(`^value$`)},
	{descriptionRole, lazy.Regexp(`^description$`)},
	{descriptionRole, lazy.Regexp(`\b(desc|descr|descriptions?|meaning|purpose|function)\b`)},
	{unusableRole, lazy.Regexp(`^(base|bank|block|page) (addr|address|offset)$|^bit (offset|start|shift)$`)},
	{remarkRole, lazy.Regexp(`\b(comments?|notes?|remarks?|info|label|units?|defaults?|reset|source|ref|reference)\b`)},
	{remarkRole, lazy.Regexp(
		`\b(section|author|date|unnamed)\b|^(no|nr|row|line|id|index|(i2c|slave|device) addr(ess)?)$`)},
	{maskRole, lazy.Regexp(`^(bit|write)? ?mask$`)},
	{bitsRole, lazy.Regexp(`^bits?( s| no| number| range| positions?| pos)?$`)},
	{addressRole, lazy.Regexp(`^((reg|register|byte|word|sub|mem|memory) ?)?add?r(esse?)?$`)},
	{addressRole, lazy.Regexp(`^((reg|register|byte|addr|address) ?)?(offset|location|loc)$`)},
	{fieldRole, lazy.Regexp(`^((bit ?)?field( name)?|bit name)$`)},
	{nameRole, lazy.Regexp(`^((reg|register) )?mnemonic$`)},
	{nameRole, lazy.Regexp(`^name$`)},
	{nameRole, lazy.Regexp(`^(reg|register)( ?name| field)?$|^symbol$`)},
	{valueRole, lazy.Regexp(`^((reg|register|new|write) )?(value|val|data)$`)},
	{accessRole, lazy.Regexp(`^(access( type| mode)?|r ?w|read write)$`)},
	{delayRole, lazy.Regexp(`^(delay|wait|sleep)( after)?$`)},
	{addressRole, lazy.Regexp(`^(\w+ ){0,2}(addr|address)( \w+)?$|^(reg|register) (no|num|number|index)$`)},
	{spaceRole, lazy.Regexp(`^space$`)},
	{basisRole, lazy.Regexp(`^basis$`)},
	{unusableRole, lazy.Regexp(`mask|\b(shift|lsb|msb|position|pos|bank|base|block|delay|wait)\b`)},
	{unusableRole, lazy.Regexp(`^(op|operation|action|skip|enabled?|apply)$`)},
}

var headingWord = lazy.Regexp(`[\pL\d]+`)

// column is a heading, and what it says.
type column struct {
	index   int
	heading string // heading is the text as it was written.
	words   string // words is the heading in lower case, without punctuation or the unit.
	unit    string // unit is "hex", "dec", a unit of time, or empty.
	role    role   // role is empty if the heading is not known.
	rank    int    // rank is the index of the rule that matched. The lowest rank gets the role.
}

// readHeadings understands "Address", "Reg. addr (hex)" and "delay_ms" alike.
func readHeadings(headings []string) []column {
	columns := make([]column, len(headings))
	for i, heading := range headings {
		c := column{index: i, heading: heading}
		var words []string
		for _, word := range headingWord().FindAllString(strings.ToLower(heading), -1) {
			switch word {
			case "hex", "hexadecimal", "h", "0x":
				c.unit = "hex"
			case "dec", "decimal":
				c.unit = cmp.Or(c.unit, "dec")
			case "in":
			case "s", "ms", "us", "µs":
				c.unit = word
			default:
				words = append(words, word)
			}
		}
		c.words = strings.Join(words, " ")
		if heading == "#" {
			c.words = "no"
		}
		for rank, rule := range headingRules {
			if rule.pattern().MatchString(c.words) {
				c.role, c.rank = rule.role, rank
				break
			}
		}
		columns[i] = c
	}
	return columns
}

// mayBeAddress is true of a Register column, which some manuals fill with names and others with addresses.
func (c column) mayBeAddress() bool { return c.words == "register" || c.words == "reg" }

// rateHeader scores a line as a possible header, by the share of its headings that are known. It returns 0 unless
// one column identifies the registers and another has the role about: addresses in a map, values in a dump.
func rateHeader(headings []string, about role) int {
	columns := readHeadings(headings)
	subject := slices.IndexFunc(columns, func(c column) bool { return c.role == about })
	if subject < 0 && about == addressRole {
		subject = slices.IndexFunc(columns, column.mayBeAddress)
	}
	known, identified := 0, false
	for i, c := range columns {
		if c.role != "" || c.heading == "" {
			known++
		}
		identifies := c.role == nameRole || c.role == fieldRole || c.role == addressRole && about != addressRole
		identified = identified || identifies && i != subject
	}
	if subject < 0 || !identified {
		return 0
	}
	return 1 + 100*known/len(columns)
}
