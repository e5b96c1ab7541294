package picture

import (
	"strings"
	"testing"
)

func TestLimitsAsWritten(t *testing.T) {
	for text, want := range map[string]string{
		"Sharpness=100..":  "sharpness=100..",
		"dark=..0.5":       "dark=..0.5",
		"contrast=.5..1e2": "contrast=0.5..100",
		"bright=0..0":      "bright=0..0",
		"sharpness >= 100": "sharpness=100..", "dark<=5": "dark=..5",
	} {
		if got, err := ParseLimit(text); err != nil || got.String() != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}

func TestLimitsThatAreRefused(t *testing.T) {
	for _, c := range []struct{ text, complaint, likely string }{
		{"", "NAME=LOW..HIGH", ""},
		{"sharpness", "needs a range", ""},
		{"sharpness=", "NAME=LOW..HIGH", ""},
		{"sharpness=..", "at least one end", ""},
		{"sharpness=NaN..", "numbers", ""},
		{"sharpness=..inf", "numbers", ""},
		{"sharpness=1e999..", "is in 0..", ""},
		{"brightness=..256", "is in 0..255", ""},
		{"dark=-1..", "is in 0..100", ""},
		{"dark=-1", "NAME=LOW..HIGH", ""},
		{"colour=1..", "choose brightness, contrast", ""},
		{"sharpnes=1..", "did you mean sharpness?", "sharpness=1.."},
		{"focus=1..", "no measure", ""},
		{"brightness=200..40", "lower end", ""},
		{"sharpness>100", "NAME=LOW..HIGH", "sharpness=100.."},
		{"sharpness=100", "NAME=LOW..HIGH", ""},
		{"dark=5%", "NAME=LOW..HIGH", ""},
		{"bright<0,5", "NAME=LOW..HIGH", ""},
		{"brightness=40-200", "NAME=LOW..HIGH", "brightness=40..200"},
		{"brightness=0...5", "NAME=LOW..HIGH", ""},
		{"40<brightness<=200", "NAME=LOW..HIGH", ""},
		{"difference>0", "NAME=LOW..HIGH", ""},
	} {
		if _, err := ParseLimit(c.text); err == nil || !strings.Contains(err.Error(), c.complaint) {
			t.Errorf("%q: %v", c.text, err)
		}
		got, err := ParseLimit(LikelyLimit(c.text))
		if (err == nil) != (c.likely != "") || err == nil && got.String() != c.likely {
			t.Errorf("%q is taken for %v, %v", c.text, got, err)
		}
	}
}

func TestRegionsThatAreRefused(t *testing.T) {
	for _, text := range []string{"", "0x5+0+0", "5x5-1+0", "1,2,3,4", "9999999999x1+0+0", "100x100"} {
		if _, err := ParseRegion(text); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}
