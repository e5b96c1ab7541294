package devices

import (
	"sync"
	"time"
)

// hostListing serves all the followers of this process.
var hostListing = sharedListing{list: listAdapters}

// sharedListing lets callers that ask at the same moment share one listing. Otherwise each camera of a run would read
// the details of every other camera's adapter.
type sharedListing struct {
	list func() ([]Adapter, error)

	mu       sync.Mutex
	began    time.Time
	adapters []Adapter
}

// current returns a listing that began after this call did, so it is never stale. The caller must not change it.
func (s *sharedListing) current() []Adapter { return s.since(time.Now()) }

// since returns the last listing if it began after the given time, and otherwise makes a new one.
func (s *sharedListing) since(asked time.Time) []Adapter {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.began.After(asked) {
		s.began = time.Now()
		s.adapters, _ = s.list()
	}
	return s.adapters
}
