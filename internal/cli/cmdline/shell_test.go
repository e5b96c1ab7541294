package cmdline

import (
	"testing"
)

func TestQuotingFollowsTheSystem(t *testing.T) {
	for _, c := range [][3]string{
		{"linux", "it's $HOME", `'it'\''s $HOME'`}, {"linux", "", "''"}, {"linux", "a\nb", `$'a\nb'`},
		{"windows", `C:\a.jpg`, `C:\a.jpg`}, {"windows", "a b", `"a b"`},
	} {
		if got := quote(c[0], c[1]); got != c[2] {
			t.Errorf("%q: got %s", c, got)
		}
	}
}
