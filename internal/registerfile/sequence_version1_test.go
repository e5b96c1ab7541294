package registerfile

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/camctl/camctl/pkg/adcm"
)

func TestAVersion1SequenceStillOpens(t *testing.T) {
	file, err := os.ReadFile("testdata/sequence-version1.csv")
	if err != nil {
		t.Fatal(err)
	}
	unexpected := func(message string) { t.Errorf("unexpected message: %s", message) }
	entries, err := ParseSequence(file, adcm.Map{}, Listener{Notify: unexpected, Warn: unexpected})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, e := range entries {
		write := "no write"
		if !e.DelayOnly {
			write = fmt.Sprintf("%v %04X=%04X mask %04X %v %v", e.Space, e.Address, e.Value, e.Mask, e.Access, e.Basis)
		}
		got = append(got, fmt.Sprintf("line %d: %s, wait %v", e.Line, write, e.Delay))
	}
	want := []string{
		"line 3: pipeline 0038=0001 mask 0001 self-clearing numeric, wait 30ms",
		"line 4: pipeline 0036=0008 mask 0000 rw numeric, wait 0s",
		"line 5: no write, wait 1.5s",
		"line 6: pipeline 0036=0040 mask 00F0 rw numeric, wait 0s",
		"line 7: pipeline 0080=0101 mask 0000 rw borrowed, wait 0s",
		"line 8: sensor 0013=0043 mask 0000 wo numeric, wait 250µs",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}
