package devices

import (
	"testing"
	"time"
)

func TestAListingServesOnlyThoseWhoAskedBeforeItBegan(t *testing.T) {
	var present []Adapter
	listing := sharedListing{list: func() ([]Adapter, error) { return present, nil }}
	earlier := time.Now().Add(-time.Second)
	listing.current()
	present = []Adapter{{Path: "/dev/ttyUSB0"}}
	if got := listing.since(earlier); len(got) != 0 {
		t.Errorf("a caller that was waiting got a listing of its own: %v", got)
	}
	if got := listing.current(); len(got) != 1 {
		t.Errorf("a later caller got the old listing: %v", got)
	}
}
