package textfile

import (
	"errors"
	"slices"
	"strings"
)

// ErrNoHeader means that no line has the headings that are wanted.
var ErrNoHeader = errors.New("it has no header line")

// header is a table's header line, with its number counted from 1, and the layout that it was split by.
type header struct {
	line     int
	layout   layout
	headings []string
}

// findHeader takes the best rated line above the data, since a title can have some of the words too.
// A line with separators is preferred to one with only spaces.
func findHeader(lines []string, rate Rate) (header, bool) {
	for _, layoutsOf := range []func([]string, int) []layout{separatedLayouts, alignedLayouts} {
		var best header
		bestRating := 0
		for i, line := range lines {
			if bestRating > 0 && looksLikeData(strings.Fields(strings.ReplaceAll(line, best.layout.separator(), " "))) {
				break
			}
			for _, l := range layoutsOf(lines, i) {
				headings := cleanAll(l.cells(line))
				if rating := rate(headings); rating > bestRating {
					best = header{i + 1, l, headings}
					bestRating = rating
				}
			}
		}
		if bestRating > 0 {
			return best, true
		}
	}
	return header{}, false
}

// separatedLayouts lists the layouts with a separator that line i could be the header of.
func separatedLayouts(lines []string, i int) (layouts []layout) {
	for _, separator := range ",;\t|" {
		switch {
		case !strings.ContainsRune(lines[i], separator):
		case separator == '|' && i+1 < len(lines) && strings.Contains(lines[i+1], "-") && isRule(lines[i+1]):
			layouts = append(layouts, markdown{})
		default:
			layouts = append(layouts, separated(separator))
		}
	}
	return layouts
}

// alignedLayouts returns two ways to split line i: at its wide gaps, and at every space. It tries only short
// lines near the top, so that a huge file stays quick to read.
func alignedLayouts(lines []string, i int) []layout {
	const linesToTry, longest = 200, 400
	if i >= linesToTry || len(lines[i]) > longest || isComment(lines[i:i+1]) {
		return nil
	}
	return []layout{aligned{phrases(lines[i])}, aligned{headingWords(lines[i])}}
}

// looksLikeData reports whether a line has several cells, one of which is a hex number such as 0x36 or 36h.
func looksLikeData(cells []string) bool {
	return len(cells) > 1 && !isComment(cells) && slices.ContainsFunc(cells, func(cell string) bool {
		cell = strings.ToLower(strings.Trim(cell, "\"'` "))
		digits := strings.TrimSuffix(strings.TrimPrefix(cell, "0x"), "h")
		return digits != cell && digits != "" && strings.Trim(digits, "0123456789abcdef") == ""
	})
}
