package serial

import (
	"slices"
	"testing"
)

func TestMacOSPassesThroughAStandardRate(t *testing.T) {
	got := slices.Concat(rateSteps("darwin", 153600), rateSteps("darwin", 115200), rateSteps("linux", 56000))
	if !slices.Equal(got, []int{9600, 153600, 115200, 56000}) {
		t.Errorf("got %v", got)
	}
}
