package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/layout"
)

const (
	// nameWidth is the column of the checks' names. It is fixed, as rows are printed before all are known.
	nameWidth = 18
	// recapLines leaves room on a screen of 24 lines for the error and the prompt that follow the recap.
	recapLines = 17
)

// colors are the terminal's codes for each result. Info keeps the terminal's own colour.
var colors = map[Result]string{Pass: "32", Fail: "1;31", Skip: "33"}

// Style says how rows are written for a person.
type Style struct {
	Width int
	Color bool
	// Hints puts each failed row's hint under it. Leave it off if a Recap follows.
	Hints bool
}

// Row writes a row, with its detail wrapped.
func (s Style) Row(r Row) string {
	cells := [][]string{{string(r.Result), fmt.Sprintf("%-*s", nameWidth, r.Check), r.Detail}}
	if s.Hints && r.Hint != "" {
		cells = append(cells, []string{"", "", "hint: " + r.Hint})
	}
	text := strings.TrimRight(strings.Join(layout.Table(cells, s.Width), "\n"), " ")
	return s.paint(r.Result, string(r.Result)) + strings.TrimPrefix(text, string(r.Result))
}

func (s Style) paint(result Result, text string) string {
	if !s.Color || colors[result] == "" {
		return text
	}
	return "\x1b[" + colors[result] + "m" + text + "\x1b[0m"
}

// Recap repeats the failed rows with their hints, since the table has scrolled away by the end of a check.
// Rows with the same hint share it. If they would not fit on a screen, each group gives only its rows'
// names and the first one's detail.
func (s Style) Recap(rows []Row) string {
	groups := groupByHint(rows)
	var whole, brief []string
	for _, group := range groups {
		for _, row := range group {
			whole = append(whole, s.recapLine(row.Check+": "+row.Detail)...)
		}
		summary := strings.Join(Named(group, Fail), ", ") + ": " + group[0].Detail
		if len(group) > 1 {
			summary += " (the first of these)"
		}
		brief = append(brief, s.recapLine(summary)...)
		if advice := group[0].Hint; advice != "" {
			lines := layout.Table([][]string{{"    ", "hint: " + advice}}, s.Width)
			whole = append(whole, lines...)
			brief = append(brief, lines...)
		}
	}
	if len(whole) > recapLines {
		return strings.Join(brief, "\n")
	}
	return strings.Join(whole, "\n")
}

// recapLine wraps the text beside the word "fail".
func (s Style) recapLine(text string) []string {
	lines := layout.Table([][]string{{string(Fail), text}}, s.Width)
	lines[0] = s.paint(Fail, string(Fail)) + strings.TrimPrefix(lines[0], string(Fail))
	return lines
}

// groupByHint sorts the failed rows into groups with one hint each, in order of first appearance.
func groupByHint(rows []Row) [][]Row {
	var groups [][]Row
	for _, row := range rows {
		if row.Result != Fail {
			continue
		}
		i := slices.IndexFunc(groups, func(group []Row) bool { return group[0].Hint == row.Hint })
		if i < 0 {
			groups = append(groups, []Row{row})
		} else {
			groups[i] = append(groups[i], row)
		}
	}
	return groups
}

// Summary counts the rows by result.
func Summary(rows []Row) string {
	return fmt.Sprintf("%d passed, %d failed, %d skipped",
		len(Named(rows, Pass)), len(Named(rows, Fail)), len(Named(rows, Skip)))
}
