package capture

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// touch makes files that were written a second apart, in the order given.
func touch(t testing.TB, paths string) {
	t.Helper()
	for i, path := range strings.Fields(paths) {
		must(t, os.MkdirAll(filepath.Dir(path), 0o755))
		must(t, os.WriteFile(path, nil, 0o644))
		must(t, os.Chtimes(path, time.Time{}, time.Unix(int64(1e9+i), 0)))
	}
}

func lastNumber(t testing.TB, text string) int {
	t.Helper()
	pattern, err := ParsePattern(text)
	must(t, err)
	last, err := pattern.ForPort("cam1").lastNumber()
	if err != nil {
		t.Fatal(err)
	}
	return last
}

func TestNumberingCarriesOn(t *testing.T) {
	for _, c := range []struct {
		pattern, files string
		last           int
	}{
		{"%05n.jpg", "00001.jpg 00700.jpg 224112.jpg 224113.jpg 999999.jpg 0802.jpg 000803.jpg 00000.jpg +0804.jpg", 700},
		{"%05n.jpg", "00001.jpg 00002.JPG 00003.jpg.corrupt x00004.jpg 00006-2.jpg 00005.jpg/x 100000.jpg", 1},
		{"%05n.jpg", "224112.jpg 20260304.jpg", 0},
		{"%05n.jpg", "99999.jpg 100000.jpg 100007.jpg 224112.jpg", 100007},
		{"%02n.jpg", "150.jpg 900.jpg 901.jpg 2026.jpg", 901},
		{"%n.jpg", "9.jpg 10.jpg 5000.jpg 07000.jpg 224112.jpg 99999999999.jpg", 5000},
		{"%012n", "000000000007 999999999999", 7},
		{"%05n-%H%M%S.jpg", "00001-235959.jpg 00002-000000.jpg 00003-240000.jpg 00004-126000.jpg 00005-1200.jpg", 2},
		{"%H%M%S%n", "2359599 00000010 000000", 10},
		{"%Y%m%d/%02n", "20240229/01 19700101/02 20250229/03 20251301/04 00010101/05 notes/06 07", 2},
		{"a/%Y/b//%Y%m-%n", "a/2026/b//202603-1 a/2026/b/202503-2 a/2026/c/202603-3", 1},
		{"%n/%03n", "7/007 1000/1000 1001/1002", 1000},
		{"%p-%02n", "cam1-01 cam2-02 cam1-1-03 cam11-04", 1},
		{"%p%02n", "cam101 cam1007 cam1201 cam1202", 1},
		{"[.*]%%%n", "[.*]%1 .%2", 1},
	} {
		t.Run(c.pattern, func(t *testing.T) {
			skipIfNameIsRefused(t, c.pattern)
			t.Chdir(t.TempDir())
			touch(t, c.files)
			if got := lastNumber(t, c.pattern); got != c.last {
				t.Errorf("got %d, want %d", got, c.last)
			}
		})
	}
}

func TestExistingFollowsOnlyTheLinksThatWereTyped(t *testing.T) {
	t.Chdir(t.TempDir())
	touch(t, "real/2026/a/1 other/a/2")
	must(t, os.Mkdir("real/2028", 0o755))
	for link, target := range map[string]string{
		"out": "real", "real/2027": "../other", "real/2028/a": "../../other/a", "real/2026/a/3": "1",
	} {
		symlink(t, target, link)
	}
	if got := lastNumber(t, "out/%Y/a/%n"); got != 1 {
		t.Errorf("got %d", got)
	}
}

func BenchmarkExisting(b *testing.B) {
	const files = 100_000
	b.Chdir(b.TempDir())
	for n := range files {
		must(b, os.WriteFile(fmt.Sprintf("%05d-120000.jpg", n+1), nil, 0o644))
	}
	pattern, _ := ParsePattern("%05n-%H%M%S.jpg")
	for b.Loop() {
		if got, _ := pattern.lastNumber(); got != files {
			b.Fatalf("got %d", got)
		}
	}
}
