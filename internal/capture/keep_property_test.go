package capture

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// playedSeries is a series in the property test, with the truth about it.
type playedSeries struct {
	pattern string
	limit   int
	run     *keptRun // This is nil between runs.
	// frames has the paths that were saved and have not been seen to go, oldest first.
	frames []string
}

// play is a directory in which things happen at random.
type play struct {
	t      *testing.T
	random *rand.Rand
	clock  time.Duration
	serial int
	// foreign has the content of each file that must never be deleted.
	foreign map[string]string
}

// rounds returns how many rounds a property test plays, which with -short is a third of all.
func rounds(all int) int {
	if testing.Short() {
		return all / 3
	}
	return all
}

func TestKeepHoldsItsRulesWhateverHappens(t *testing.T) {
	pairs := [][2]string{
		{"cam%03n", "cam2%03n"}, {"%Y%m%d/a-%05n", "%Y%m%d/b-%H%M"}, {"%H%M", "x%H%M%S"}, {"%d/%H/%M.raw", "%n.raw"},
	}
	for seed := range rounds(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Chdir(t.TempDir())
			p := play{t: t, random: rand.New(rand.NewPCG(uint64(seed), 0)), foreign: map[string]string{}}
			var all []*playedSeries
			for _, pattern := range pairs[seed%len(pairs)] {
				all = append(all, &playedSeries{pattern: pattern, limit: 1 + p.random.IntN(4)})
			}
			for range 100 {
				p.step(all[p.random.IntN(len(all))])
				for _, series := range all {
					p.checkNothingIsLost(series)
				}
			}
			for _, series := range all {
				p.checkBounded(series)
			}
		})
	}
}

func (p *play) step(s *playedSeries) {
	switch p.random.IntN(12) {
	case 0:
		s.run = nil
	case 1:
		p.clock += time.Duration(p.random.IntN(97)-48) * time.Hour
	case 2:
		p.addForeignFile(s)
	case 3:
		p.replaceFrame(s)
	case 4:
		p.killRun(s)
	default:
		path := p.save(s)
		s.run.sink.prune(p.t.Context(), path)
	}
}

// content gives bytes that no other file has, all of one length, so that each looks like a raw frame.
func (p *play) content() string {
	p.serial++
	return fmt.Sprintf("%08d", p.serial)
}

func (p *play) save(s *playedSeries) string {
	if s.run == nil {
		s.run = startKept(p.t, s.pattern, s.limit)
	}
	p.clock += time.Minute
	path, err := s.run.sink.Save(p.t.Context(), s.run.next, keepNoon.Add(p.clock), []byte(p.content()))
	must(p.t, err)
	s.run.next++
	s.frames = append(s.frames, path)
	return path
}

// killRun ends a run after a frame is saved: before it is recorded, or at any byte of the lines that are appended.
func (p *play) killRun(s *playedSeries) {
	path := p.save(s)
	sink := s.run.sink
	s.run = nil
	if p.random.IntN(2) == 0 {
		return
	}
	record := sink.retention.record
	header, start := record.header, record.offset
	sink.prune(p.t.Context(), path)
	if record.header == header {
		must(p.t, os.Truncate(record.path, start+p.random.Int64N(record.offset-start)))
	}
}

func (p *play) addForeignFile(s *playedSeries) {
	pattern, err := ParsePattern(s.pattern)
	must(p.t, err)
	path := pattern.Expand(1+p.random.IntN(60), keepNoon.Add(p.clock+time.Minute))
	if _, err := os.Lstat(path); err != nil {
		must(p.t, os.MkdirAll(filepath.Dir(path), 0o755))
		p.writeForeign(path, "photo "+p.content())
	}
}

// replaceFrame puts another file in the place of a recorded frame.
func (p *play) replaceFrame(s *playedSeries) {
	if s.run == nil || len(s.frames) == 0 {
		return
	}
	at := p.random.IntN(len(s.frames))
	p.writeForeign(s.frames[at], "replaced "+p.content())
	s.frames = slices.Delete(s.frames, at, at+1)
}

func (p *play) writeForeign(path, content string) {
	must(p.t, os.WriteFile(path, []byte(content), 0o644))
	p.foreign[path] = content
}

// checkNothingIsLost checks that only a series' oldest frames have gone, and only those beyond its limit.
func (p *play) checkNothingIsLost(s *playedSeries) {
	for path, want := range p.foreign {
		if got, err := os.ReadFile(path); string(got) != want {
			p.t.Fatalf("the foreign file %s has %q: %v", path, got, err)
		}
	}
	for len(s.frames) > s.limit && isGone(s.frames[0]) {
		s.frames = s.frames[1:]
	}
	if at := slices.IndexFunc(s.frames, isGone); at >= 0 {
		p.t.Fatalf("%s, keeping %d, deleted %s of %q", s.pattern, s.limit, s.frames[at], s.frames)
	}
}

func isGone(path string) bool {
	_, err := os.Lstat(path)
	return errors.Is(err, fs.ErrNotExist)
}

// checkBounded checks that one more run leaves no more frames than the limit, and a record in proportion.
func (p *play) checkBounded(s *playedSeries) {
	s.run = nil
	path := p.save(s)
	s.run.sink.prune(p.t.Context(), path)
	p.checkNothingIsLost(s)
	record := s.run.sink.retention.record
	if len(s.frames) > s.limit || record.lines > 3*record.size()+spareLines {
		p.t.Errorf("%s, keeping %d, left %q and %d lines", s.pattern, s.limit, s.frames, record.lines)
	}
}

func TestADamagedRecordLosesNoPicture(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range rounds(40) {
		t.Chdir(t.TempDir())
		run := startKept(t, "%n", 4)
		for range 6 {
			run.save(0)
		}
		must(t, os.WriteFile("1", []byte("photo"), 0o644))
		path := run.sink.retention.record.path
		text, err := os.ReadFile(path)
		must(t, err)
		text[random.IntN(len(text))] ^= 1 << random.IntN(8)
		must(t, os.WriteFile(path, text[:len(text)-random.IntN(2)*random.IntN(len(text))], 0o644))
		startKept(t, "%n", 4).save(0)
		wantFiles(t, "1 4 5 6 7")
	}
}
