package textfile

import (
	"slices"
	"strings"
)

// aligned is a table with only spaces between its cells.
type aligned struct{ headings []span }

// span is some text, and the screen columns that it covers.
type span struct {
	text       string
	start, end int
}

func (s span) overlaps(other span) bool { return s.start < other.end && other.start < s.end }

// words splits a line at spaces and tabs, and notes the screen columns of each word.
func words(line string) (all []span) {
	const tabStop = 8
	at := 0
	for piece := range strings.SplitSeq(line, "\t") {
		for word := range strings.SplitSeq(piece, " ") {
			end := at + len([]rune(word))
			if word != "" {
				all = append(all, span{word, at, end})
			}
			at = end + 1
		}
		at = ((at-1)/tabStop + 1) * tabStop
	}
	return all
}

// joined makes one span of each run of words that belong together.
func joined(words []span, together func(left, right span) bool) (all []span) {
	for start, end := 0, 1; start < len(words); start, end = end, end+1 {
		for end < len(words) && together(words[end-1], words[end]) {
			end++
		}
		all = append(all, span{strings.Join(texts(words[start:end]), " "), words[start].start, words[end-1].end})
	}
	return all
}

// phrases splits a line where it has two spaces or more.
func phrases(line string) []span { return joined(words(line), oneSpaceApart) }

func oneSpaceApart(left, right span) bool { return right.start == left.end+1 }

// headingWords splits a line at every space, but keeps "(hex)" with its heading.
func headingWords(line string) []span {
	return joined(words(line), func(_, right span) bool { return strings.HasPrefix(right.text, "(") })
}

func texts(spans []span) []string {
	all := make([]string, len(spans))
	for i, s := range spans {
		all[i] = s.text
	}
	return all
}

func (aligned) separator() string { return "  " }

func (a aligned) cells(string) []string { return texts(a.headings) }

func (a aligned) records(lines []string, first int) (records []record, _ error) {
	for i, line := range lines {
		line = strings.ReplaceAll(line, "\f", "")
		if !isRule(line) && !isComment([]string{line}) {
			cells, atSpaces := a.split(line)
			records = append(records, record{first + i, withoutDashes(cells), atSpaces})
		}
	}
	return records, nil
}

// split goes by position where it can, since only that shows an empty cell. Text copied from a PDF has
// lost its positions, and is split by its gaps or else its words, with the rest in the last column.
func (a aligned) split(line string) (cells []string, atSpaces bool) {
	if cells, ok := a.byPosition(words(line)); ok {
		return cells, false
	}
	if cells := texts(phrases(line)); len(cells) == len(a.headings) {
		return cells, false
	}
	return splitAtSpaces(line, len(a.headings)), true
}

// splitAtSpaces gives each column a word, and the last column all the words that are left.
func splitAtSpaces(line string, columns int) []string {
	cells := texts(headingWords(line))
	if last := columns - 1; len(cells) > last {
		return append(cells[:last], strings.Join(cells[last:], " "))
	}
	return cells
}

// JoinHeadings returns the table as it would be if heading i and the next were one heading.
// It reports false unless only a single space divides the two.
func (t Table) JoinHeadings(i int) (Table, bool) {
	a, isAligned := t.layout.(aligned)
	if !isAligned || !oneSpaceApart(a.headings[i], a.headings[i+1]) {
		return Table{}, false
	}
	join := func(cells []string) []string {
		return slices.Concat(cells[:i], []string{clean(cells[i] + " " + cells[i+1])}, cells[i+2:])
	}
	other := Table{Headings: join(t.Headings), Lines: t.Lines, HeaderLine: t.HeaderLine}
	for _, row := range t.Rows {
		row.Cells = join(row.Cells)
		if row.SplitAtSpaces {
			line := strings.ReplaceAll(t.Lines[row.Line-1], "\f", "")
			row.Cells = padded(cleanAll(withoutDashes(splitAtSpaces(line, len(other.Headings)))), len(other.Headings))
		}
		other.Rows = append(other.Rows, row)
	}
	return other, true
}

// byPosition puts each word into the column of the heading above it. It reports false unless the header has wide
// gaps, each cell starts under its heading, and no word lies under two headings.
func (a aligned) byPosition(words []span) ([]string, bool) {
	if len(joined(a.headings, oneSpaceApart)) == 1 {
		return nil, false
	}
	columns := make([][]string, len(a.headings))
	column := -1
	for i, word := range words {
		switch under := slices.IndexFunc(a.headings, word.overlaps); {
		case under >= 0 && slices.ContainsFunc(a.headings[under+1:], word.overlaps):
			return nil, false
		case under > column:
			linedUp := word.start == a.headings[under].start || word.end == a.headings[under].end
			if i > 0 && oneSpaceApart(words[i-1], word) && !linedUp {
				return nil, false // The previous cell's text has run on into this column.
			}
			column = under
		case column < 0, column < len(columns)-1 && !oneSpaceApart(words[i-1], word):
			return nil, false
		}
		columns[column] = append(columns[column], word.text)
	}
	cells := make([]string, len(columns))
	for i, words := range columns {
		cells[i] = strings.Join(words, " ")
	}
	return cells, true
}
