package check

import (
	"fmt"
	"strings"
	"testing"
)

func TestRowFitsItsWidth(t *testing.T) {
	text := Style{Width: 80}.Row(Row{Check: "raw 160x120 crycby", Outcome: Failf("%s", strings.Repeat("word ", 40))})
	for line := range strings.SplitSeq(text, "\n") {
		if len(line) > 80 || strings.Index(line, "word") != 26 {
			t.Errorf("line %q", line)
		}
	}
}

func TestRowStyles(t *testing.T) {
	row := Row{Check: "not dark", Outcome: Failf("it is black").WithHint("uncover the lens")}
	for style, want := range map[Style]string{
		{Width: 80}:              "fail  not dark            it is black",
		{Width: 80, Color: true}: "\x1b[1;31mfail\x1b[0m  not dark            it is black",
		{Width: 80, Hints: true}: "fail  not dark            it is black\n                          hint: uncover the lens",
	} {
		if got := style.Row(row); got != want {
			t.Errorf("%+v gives %q", style, got)
		}
	}
}

func TestRecapGivesEachFailureWithItsHint(t *testing.T) {
	got := Style{Width: 80}.Recap([]Row{
		{Check: "zoom travel", Outcome: Failf("it reads 0000").WithHint("the lens may be stuck")},
		{Check: "power", Outcome: Passf("on")},
		{Check: "set nr", Outcome: Failf("it reads 3").WithHint("report it")},
		{Check: "focus travel", Outcome: Failf("it reads 3000").WithHint("the lens may be stuck")},
	})
	want := `fail  zoom travel: it reads 0000
fail  focus travel: it reads 3000
      hint: the lens may be stuck
fail  set nr: it reads 3
      hint: report it`
	if got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestRecapOfManyFailuresFitsTheScreen(t *testing.T) {
	var rows []Row
	for i := range 40 {
		rows = append(rows, Row{Check: fmt.Sprint("set ", i), Outcome: Failf("it did not change").WithHint("report it")})
	}
	got := Style{Width: 80}.Recap(rows)
	words := strings.Join(strings.Fields(got), " ")
	if strings.Count(got, "\n") >= recapLines || !strings.Contains(words, "set 39: it did not change") {
		t.Errorf("got\n%s", got)
	}
}
