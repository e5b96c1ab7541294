package capture

import (
	"bytes"
	"errors"
	"os"
	"runtime"
	"strings"
	"sync"
	"testing"
)

func TestAvoidRefusesAFramesName(t *testing.T) {
	for _, c := range []struct {
		pattern, latest string
		count           int
		refused         bool
	}{
		{"a.jpg", "./here/a.jpg", 1, true},
		{"link.jpg", "001.jpg", 1, true},
		{"a.jpg", "a-2.jpg", 1, false},
		{"a.jpg", "A.jpg", 1, true},
		{"é.jpg", "É.JPG", 1, true},
		{"%03n.jpg", "002.JPG", 1, true},
		{"Day/%Y/f%n.jpg", "day/2026/F1.jpg", 1, true},
		{"%03n.jpg", "006.JPG", 3, false},
		{"%H%M.jpg", "1200-2.JPG", 1, true},
		{"%03n.jpg", "latest.jpg", 0, false},
		{"%03n.jpg", "link.jpg", 1, true},
		{"%03n.jpg", "002.jpg", 1, true},
		{"here/%03n.jpg", "005.jpg", 3, true},
		{"%03n.jpg", "006.jpg", 3, false},
		{"%03n.jpg", "999.jpg", 0, true},
		{"%H%M.jpg", "1200-2.jpg", 1, true},
		{"%H%M.jpg", "9999.jpg", 0, false},
	} {
		name := c.pattern + " and " + c.latest
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			touch(t, "001.jpg 002.jpg")
			if strings.Contains(name, "link") || strings.Contains(name, "here") {
				symlink(t, "001.jpg", "link.jpg")
				symlink(t, ".", "here")
			}
			pattern, err := ParsePattern(c.pattern)
			must(t, err)
			sink, err := OpenFileSink(pattern, c.count != 1, false)
			must(t, err)
			if err := sink.Avoid(&Latest{path: c.latest}, c.count); errors.Is(err, ErrFrameName) != c.refused {
				t.Errorf("%+v: got %v", c, err)
			}
		})
	}
}

func TestAFrameNeverTakesTheLatestsName(t *testing.T) {
	for _, latest := range []string{"9.jpg", "9.JPG"} {
		t.Chdir(t.TempDir())
		pattern, err := ParsePattern("%n.jpg")
		must(t, err)
		sink, err := OpenFileSink(pattern, true, false)
		must(t, err)
		must(t, sink.Avoid(&Latest{path: latest}, 2))
		if path, err := sink.Save(t.Context(), 9, keepNoon, nil); err != nil || path != "9-2.jpg" {
			t.Errorf("beside %s: saved %q, %v", latest, path, err)
		}
	}
}

func TestAReaderGetsTheLatestWhole(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows refuses to open a file while it is being replaced")
	}
	t.Chdir(t.TempDir())
	const size = 1 << 18
	job := Job{Latest: &Latest{path: "latest", warn: func(message string) { t.Error(message) }}}
	job.replaceLatest(t.Context(), make([]byte, size))
	done := make(chan struct{})
	var writer sync.WaitGroup
	defer writer.Wait()
	writer.Go(func() {
		defer close(done)
		for fill := range byte(20) {
			job.replaceLatest(t.Context(), bytes.Repeat([]byte{fill}, size))
		}
	})
	for {
		got, err := os.ReadFile("latest")
		if err != nil || len(got) != size || bytes.Count(got, got[:1]) != size {
			t.Fatalf("read %d bytes that are not one picture: %v", len(got), err)
		}
		select {
		case <-done:
			return
		default:
		}
	}
}
