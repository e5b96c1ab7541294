package timezone

import (
	"testing"
	"time"
)

func TestRules(t *testing.T) {
	// Each rule has its times at noon UTC, in January and in July.
	for rule, want := range map[string][2]string{
		"JST-9":                        {"21:00", "21:00"},
		"UTC0":                         {"12:00", "12:00"},
		"<+0545>-5:45":                 {"17:45", "17:45"},
		"CET-1CEST,M3.5.0,M10.5.0/3":   {"13:00", "14:00"},
		"AEST-10AEDT,M10.1.0,M4.1.0/3": {"23:00", "22:00"},
		"AST4ADT":                      {"08:00", "09:00"},
	} {
		zone, ok := fromRule(rule)
		if !ok {
			t.Errorf("%s is refused", rule)
			continue
		}
		for i, month := range []time.Month{time.January, time.July} {
			if got := time.Date(2030, month, 15, 12, 0, 0, 0, time.UTC).In(zone).Format("15:04"); got != want[i] {
				t.Errorf("%s in %v gives %s, want %s", rule, month, got, want[i])
			}
		}
	}
}

func TestNotRules(t *testing.T) {
	for _, text := range []string{"Asia/Tokio", "JST", "Etc/GMT+15", "+09:00", "GMT+0900", "CET-1CEST,M3", "/no/file"} {
		if _, ok := fromRule(text); ok {
			t.Errorf("%s is taken for a rule", text)
		}
	}
}
