package capture

import (
	"fmt"
	"slices"
	"strconv"
	"time"
)

// maxGap is how many lost frames may lie between two files of one count.
const maxGap = 100

// lastNumber is the highest frame number that an earlier run left, or 0. leftOut is as for list.
func (p Pattern) lastNumber(leftOut ...string) (int, error) {
	if !p.numbered() {
		return 0, nil
	}
	files, err := p.list(leftOut...)
	if err != nil {
		return 0, fmt.Errorf("cannot tell where the numbering starts: %w", err)
	}
	last := p.countReached(files, func(string) bool { return false })
	if len(files) == 0 || last == files[len(files)-1].number {
		return last, nil
	}
	// The files that led up to a higher number may be gone because --keep deleted them.
	record, spanned := p.recordFile(), p.spannedByBounds(files)
	_ = record.read() // Without it the count may start lower, but still replaces nothing.
	return p.countReached(files, func(name string) bool { return record.hasFrame(name) || spanned[name] }), nil
}

// countReached returns the highest number of files. It passes over a number that is wider than its padding, unless
// the file is a known frame or the count leads up to it. As older frames may have been deleted, a count may also begin
// with the lowest file or with two in a row, but not with digits that could be something else: a time, a date, or the
// end of another port's label.
func (p Pattern) countReached(files []listedFile, isFrame func(name string) bool) (last int) {
	at := slices.IndexFunc(p, func(f field) bool { return f.number })
	width := p[at].width
	touchesLabel := at >= 2 && p[at-1].text == "" && p[at-2].port
	for i, file := range files {
		digits := strconv.Itoa(file.number)
		follows := last > 0 && file.number-last <= maxGap
		begins := last == 0 || i+1 < len(files) && files[i+1].number == file.number+1
		plausible := width <= 1 || begins && !touchesLabel
		if len(digits) <= width || isFrame(file.name) || follows || plausible && !readsAsTime(digits) {
			last = file.number
		}
	}
	return last
}

// outgrows reports whether a frame number is wider than its padding. A number without padding has no such limit, but
// counts as too wide if it reads as a time or a date.
func (p Pattern) outgrows(number int) bool {
	at := slices.IndexFunc(p, func(f field) bool { return f.number })
	digits := strconv.Itoa(number)
	return at >= 0 && len(digits) > p[at].width && (p[at].width > 1 || readsAsTime(digits))
}

// readsAsTime reports whether digits are a valid HHMMSS or YYYYMMDD.
func readsAsTime(digits string) bool {
	return slices.ContainsFunc([]string{"150405", "20060102"}, func(layout string) bool {
		_, err := time.Parse(layout, digits)
		return err == nil && len(digits) == len(layout)
	})
}
