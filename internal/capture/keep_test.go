package capture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

var keepNoon = time.Date(2026, 3, 4, 12, 0, 0, 0, time.UTC)

// keptRun is one run of a series with --keep, for the camera cam1.
type keptRun struct {
	t        testing.TB
	data     []byte
	sink     *FileSink
	next     int
	warnings []string
}

func startKept(t testing.TB, text string, limit int) *keptRun {
	t.Helper()
	pattern, err := ParsePattern(text)
	must(t, err)
	must(t, pattern.CheckKeep())
	sink, err := OpenFileSink(pattern.ForPort("cam1"), true, false)
	must(t, err)
	r := &keptRun{t: t, sink: sink, next: sink.First}
	sink.Keep(limit, func(message string) { r.warnings = append(r.warnings, message) })
	return r
}

// save saves a frame that was taken so long after noon, and runs the hooks before anything is deleted.
func (r *keptRun) save(after time.Duration, hooks ...func(path string) error) {
	r.t.Helper()
	path, err := r.sink.Save(r.t.Context(), r.next, keepNoon.Add(after), r.data)
	must(r.t, err)
	for _, hook := range hooks {
		must(r.t, hook(path))
	}
	r.sink.prune(r.t.Context(), path)
	r.next++
}

// wantWarnings checks that there is one warning for each of parts, which contains it.
func (r *keptRun) wantWarnings(parts ...string) {
	r.t.Helper()
	if !slices.EqualFunc(r.warnings, parts, strings.Contains) {
		r.t.Errorf("warned %q, want %q", r.warnings, parts)
	}
}

// wantFiles compares all that is below the current directory, but for directories and records.
func wantFiles(t *testing.T, paths string) {
	t.Helper()
	var got []string
	must(t, filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".camctl-keep-") {
			got = append(got, filepath.ToSlash(path))
		}
		return err
	}))
	slices.Sort(got)
	if want := slices.Sorted(strings.FieldsSeq(paths)); !slices.Equal(got, want) {
		t.Errorf("left %q, want %q", got, want)
	}
}

func TestKeepDeletesOnlyItsOwnOldest(t *testing.T) {
	for _, c := range []struct{ pattern, earlier, left, others string }{
		{"%03n.jpg", "001.jpg 002.jpg 007.jpg", "007.jpg 008.jpg",
			"000.jpg 01.jpg 0001.jpg 004.JPG 001.jpeg 001.jpg.corrupt 001-2.jpg x001.jpg 003.jpg/1 sub/001.jpg"},
		{"%05n.jpg", "00001.jpg 00002.jpg", "00002.jpg 00003.jpg", "224112.jpg 224113.jpg 20260304.jpg"},
		{"%p-%n.jpg", "cam1-9.jpg cam1-10.jpg", "cam1-10.jpg cam1-11.jpg", "cam11-1.jpg cam1-1-1.jpg cam2-1.jpg"},
		{"%p/%p%n", "cam1/cam11 cam1/cam12", "cam1/cam12 cam1/cam13", "cam11/cam111"},
		{"./a//%Y/b/%n", "a/2024/b/1 a/2025/b/2", "a/2025/b/2 a/2026/b/3", "a/2024/c/1 a/old/b/1 a/2024/1"},
		{"%Y%m%d.jpg", "20260101.jpg 20260101-2.jpg 20260102.jpg", "20260102.jpg 20260304.jpg",
			"20260230.jpg 20260101-15.jpg 20260101.jpg.corrupt 20260101.jpg-2.corrupt"},
		{"%H%M-%p.jpg", "1100-cam1.jpg 1101-cam1.jpg", "1101-cam1.jpg 1200-cam1.jpg", "1100-cam1-2.jpg"},
		{"[a]*%n", "[a]*1 [a]*2", "[a]*2 [a]*3", "a1 ab1"},
	} {
		t.Run(c.pattern, func(t *testing.T) {
			skipIfNameIsRefused(t, c.pattern)
			t.Chdir(t.TempDir())
			touch(t, c.earlier+" "+c.others)
			const temporary = ".camctl-0123456789.tmp" // Another run is writing it.
			must(t, os.WriteFile(temporary, nil, 0o644))
			run := startKept(t, c.pattern, 2)
			run.save(0)
			wantFiles(t, c.left+" "+c.others+" "+temporary)
			if len(run.warnings) > 1 {
				t.Error(run.warnings)
			}
		})
	}
}

func TestKeepLeavesLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	touch(t, "2020/1 2021/2 2022/3 2022/4 2022/5 other/2 other/6 precious")
	symlink(t, "other", "2023")
	symlink(t, "../precious", "2022/7")
	run := startKept(t, "%Y/%n", 1)
	run.save(0, func(string) error {
		return errors.Join(
			os.Remove("2020/1"), os.Symlink("../precious", "2020/1"),
			os.RemoveAll("2021"), os.Symlink("other", "2021"),
			os.Remove("2022/3"), os.Mkdir("2022/3", 0o755),
		)
	})
	for _, path := range []string{"2020/1", "2022/3"} { // This acts as if it was swapped just before its deletion.
		if err := run.sink.pattern.removeFrame(path, fingerprint{}); !errors.Is(err, errReplaced) {
			t.Errorf("%s: got %v", path, err)
		}
	}
	wantFiles(t, "2020/1 2021 2022/7 2023 2026/6 other/2 other/6 precious")
	if _, err := os.Stat("2022/3"); err != nil {
		t.Error(err)
	}
	run.wantWarnings("2021/2: 2021 is a link", "leaves 2 files alone")
}

func TestKeepFollowsATypedLinkButNotOneForThePort(t *testing.T) {
	t.Chdir(t.TempDir())
	touch(t, "card/1 cam2/1")
	symlink(t, "card", "out")
	symlink(t, "cam2", "cam1")
	startKept(t, "out/%n", 1).save(0)
	startKept(t, "%p/%n", 1).save(0)
	wantFiles(t, "out card/2 cam1 cam2/1 cam2/2")
}

func TestKeepGoesByTheOrderSavedWhenTheClockStepsBack(t *testing.T) {
	t.Chdir(t.TempDir())
	touch(t, "20300101-0000")
	run := startKept(t, "%Y%m%d-%H%M", 2)
	run.save(0)
	run.save(-time.Hour)
	wantFiles(t, "20260304-1100 20260304-1200")
	run.save(0) // The hour repeats.
	wantFiles(t, "20260304-1100 20260304-1200-2")
	run.save(-2 * time.Hour)
	wantFiles(t, "20260304-1000 20260304-1200-2")
}

func TestKeepDoesNotCountWhatWasMovedAway(t *testing.T) {
	t.Chdir(t.TempDir())
	run := startKept(t, "%H%M", 2)
	run.save(0)
	run.save(time.Minute)
	run.save(2*time.Minute, os.Remove)
	wantFiles(t, "1200 1201")
	must(t, os.Remove("1200"))
	run.save(24 * time.Hour) // The oldest name comes round again.
	wantFiles(t, "1200 1201")
}

func TestCountCarriesOnAfterKeep(t *testing.T) {
	for _, text := range []string{"%05n.jpg", "%n.jpg"} {
		t.Chdir(t.TempDir())
		touch(t, "99999.jpg")
		run := startKept(t, text, 1)
		run.next = 100500
		run.save(0)
		touch(t, "224112.jpg")
		startKept(t, text, 1).save(0)
		wantFiles(t, "100501.jpg 224112.jpg")
	}
}

func TestSuffixesCarryOnAfterKeep(t *testing.T) {
	t.Chdir(t.TempDir())
	for range 3 {
		run := startKept(t, "%Y%m%d.jpg", 2)
		for range 4 {
			run.save(0)
		}
	}
	wantFiles(t, "20260304-11.jpg 20260304-12.jpg")
}

func TestKeepListsOnlyOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	touch(t, "5")
	run := startKept(t, "%n", 1)
	touch(t, "1")
	run.save(0)
	wantFiles(t, "1 6")
}

func TestCheckKeep(t *testing.T) {
	for text, want := range map[string]bool{
		"%n": true, "%p-%n": true, "%p/%n": true, "%p%H%M%S": true, "%p/%p%n": true, "%p0x%n": true,
		"%p%n": false, "%p%04n": false, "%n%p": false, "%p0%n": false, "%p%H%n": false, "%p.jpg": false, "x": false,
	} {
		pattern, err := ParsePattern(text)
		must(t, err)
		if err := pattern.CheckKeep(); (err == nil) != want {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestKeepLeavesAReplacedFrameInLaterRunsToo(t *testing.T) {
	t.Chdir(t.TempDir())
	for i := range 3 {
		run := startKept(t, "%n.raw", 1)
		run.data = []byte("frame")
		run.save(0)
		if i == 0 {
			must(t, os.WriteFile("1.raw", []byte("other"), 0o644))
		} else {
			run.wantWarnings("leaves 1 file alone (1.raw)")
		}
	}
	wantFiles(t, "1.raw 3.raw")
}

func TestKeepDeletesAFrameThatItsHookEdited(t *testing.T) {
	t.Chdir(t.TempDir())
	for range 3 {
		startKept(t, "%n", 1).save(0, func(path string) error { return os.WriteFile(path, []byte("caption"), 0o644) })
	}
	wantFiles(t, "3")
}

func TestKeepDeletesUnrecordedFramesThatTheSameHookEdited(t *testing.T) {
	t.Chdir(t.TempDir())
	picture := func(width int, comment string) []byte {
		var encoded bytes.Buffer
		must(t, jpeg.Encode(&encoded, image.NewGray(image.Rect(0, 0, width, 8)), nil))
		if comment == "" {
			return encoded.Bytes()
		}
		return slices.Insert(encoded.Bytes(), 2, append([]byte{0xFF, 0xFE, 0, byte(2 + len(comment))}, comment...)...)
	}
	must(t, os.WriteFile("1156", picture(16, "a photograph"), 0o644))
	must(t, os.WriteFile("1157", picture(8, "11:57"), 0o644))
	must(t, os.WriteFile("1158", picture(8, "11:58"), 0o644))
	must(t, os.WriteFile("1159", picture(8, ""), 0o644)) // The run was stopped before this frame's hook.
	stamp := func(path string) error { return os.WriteFile(path, picture(8, "noon"), 0o644) }
	run := startKept(t, "%H%M", 3)
	run.data = picture(8, "")
	run.save(0, stamp)
	wantFiles(t, "1156 1158 1159 1200")
	run.save(time.Minute, stamp)
	wantFiles(t, "1156 1159 1200 1201")
	run.wantWarnings("1 file alone (1156)")
}

func TestKeepRemovesTheDirectoriesThatItEmpties(t *testing.T) {
	t.Chdir(t.TempDir())
	const abandoned = "out/202603/04/.camctl-ABANDONED2.tmp"
	touch(t, "out/202603/05/notes "+abandoned)
	touch(t, "out/202601/01/1200")
	for day := range 32 {
		startKept(t, "out/%Y%m/%d/%H%M", 3).save(time.Duration(day) * 24 * time.Hour)
	}
	got, err := filepath.Glob("out/*/*")
	must(t, err)
	want := []string{"out/202603/05", "out/202604/02", "out/202604/03", "out/202604/04"}
	for i := range want {
		want[i] = filepath.FromSlash(want[i])
	}
	if months, _ := filepath.Glob("out/2*"); !slices.Equal(got, want) || len(months) != 2 {
		t.Errorf("left %q in %q, want %q", got, months, want)
	}
}

func TestKeepGoesOnWhenTheRecordCannotBeWritten(t *testing.T) {
	t.Chdir(t.TempDir())
	run := startKept(t, "%H%M", 2)
	record := run.sink.retention.record.path
	must(t, os.Mkdir(record, 0o755))
	for minute := range 4 {
		run.save(-time.Duration(minute) * time.Minute)
	}
	wantFiles(t, "1158 1157")
	must(t, os.Remove(record))
	run.save(-time.Hour)
	run.wantWarnings("cannot write " + record)
	startKept(t, "%H%M", 2).save(0)
	wantFiles(t, "1100 1200")
}

func TestKeepReplacesARecordThatItMayNotWrite(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("root may write any file")
	}
	t.Chdir(t.TempDir())
	for range 3 {
		run := startKept(t, "%H", 1)
		run.save(0)
		run.save(0)
		run.wantWarnings()
		hidden, err := filepath.Glob(".camctl-keep-*")
		must(t, err)
		for _, name := range hidden {
			must(t, os.Chmod(name, 0o444))
		}
	}
	wantFiles(t, "12-6")
}

func TestKeepRemembersTheFramesOfAShareThatWasAway(t *testing.T) {
	t.Chdir(t.TempDir())
	run := startKept(t, "share/%H%M", 2)
	run.save(0)
	run.save(-time.Minute)
	run.save(-2*time.Minute, func(string) error { return os.Rename("share", "away") })
	must(t, os.Rename("away", "share"))
	run.save(-3 * time.Minute)
	wantFiles(t, "share/1158 share/1157")
}

func TestKeepDeletesNothingUnderANewerRecord(t *testing.T) {
	t.Chdir(t.TempDir())
	touch(t, "1 2")
	run := startKept(t, "%n", 1)
	must(t, os.WriteFile(run.sink.retention.record.path, []byte(withChecksum("camctl-keep 2 X")), 0o644))
	run.save(0)
	wantFiles(t, "1 2 3")
	run.wantWarnings("needs a newer camctl")
}

func TestTwoRunsShareOneRecord(t *testing.T) {
	t.Chdir(t.TempDir())
	var running sync.WaitGroup
	for _, run := range []*keptRun{startKept(t, "%n", 5), startKept(t, "%n", 5)} {
		running.Go(func() {
			for range 100 {
				run.save(0)
			}
			run.wantWarnings()
		})
	}
	running.Wait()
	if left, _ := filepath.Glob("[0-9]*"); len(left) != 5 {
		t.Errorf("left %q", left)
	}
}

// BenchmarkKeep saves, records and deletes one frame of 17 KB. The record's rewrites are included if it runs for more
// frames than are kept.
func BenchmarkKeep(b *testing.B) {
	for _, kept := range []int{10, rechecked, 100_000} {
		b.Run(fmt.Sprint(kept), func(b *testing.B) {
			b.Chdir(b.TempDir())
			data := make([]byte, 17_000)
			for n := range kept {
				name := fmt.Sprintf("%08d", n+1)
				must(b, errors.Join(os.WriteFile(name, nil, 0o644), os.Truncate(name, int64(len(data)))))
			}
			run := startKept(b, "%08n", kept)
			run.data = data
			run.save(0)
			for b.Loop() {
				run.save(0)
			}
			run.wantWarnings()
			if left, _ := filepath.Glob("0*"); len(left) != kept {
				b.Errorf("left %d files", len(left))
			}
		})
	}
}
