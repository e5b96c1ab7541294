package layout

import (
	"strings"
	"testing"
)

func TestHelp(t *testing.T) {
	//nolint:lll // This is a table of data.
	for text, want := range map[string]string{
		"one two three four five six seven eight nine\nten.\nNext.": "one two three four five six seven eight\nnine ten.\nNext.",
		"  --flag N   one two three four five six seven":            "  --flag N   one two three four five six\n             seven",
		"  tool snap --verify --count 3 --exec 'a b c d' -q":        "  tool snap --verify --count 3 \\\n      --exec 'a b c d' -q",
	} {
		if got := Help(text, "tool", 40); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}

func TestTable(t *testing.T) {
	const path = "/dev/serial/by-id/usb-FTDI-if00"
	for want, rows := range map[string][][]string{
		"a    b\nccc  d": {{"a", "b"}, {"ccc", "d", ""}},
		"name  one two three four five six seven\n      eight": {{"name", "one two three four five six seven eight"}},
		"ttyUSB0  serial\n    " + path + "\nttyS0    serial":   {{"ttyUSB0", "serial", path}, {"ttyS0", "serial", "-"}},
	} {
		if got := strings.Join(Table(rows, 40), "\n"); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}
