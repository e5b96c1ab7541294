//go:build releases

package habits

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

const (
	recordFile   = "testdata/record.txt"
	recordHeader = `# What each release did on each camera/habit/work. 'make record-releases' writes this file.
#   right   the right result, on repeated runs
#   error   a command failed, did no harm, and printed no wrong value
#   wrong   a command misled or did harm, whatever its exit code
`
)

var releases = flag.String("record", "", "rewrite the record from these binaries, named camctl-COMMIT, between spaces")

func TestRecordHasEveryTrial(t *testing.T) {
	record := readRecord(t)
	trials := allTrials()
	for _, tr := range trials {
		if record[tr.name()] == nil {
			t.Errorf("%s is not in the record: run 'make record-releases'", tr.name())
		}
	}
	if len(record) > len(trials) {
		t.Errorf("the record has %d trials, and only %d are run", len(record), len(trials))
	}
}

// TestRecord rewrites the record. With -run, it rewrites only the lines of the trials that are chosen.
func TestRecord(t *testing.T) {
	binaries := strings.Fields(*releases)
	if len(binaries) == 0 {
		t.Skip("this is for 'make record-releases'")
	}
	record := readRecord(t)
	var mu sync.Mutex
	sideBySide(t, func(t *testing.T, tr trial, _ func()) {
		verdicts := make([]string, len(binaries))
		var running sync.WaitGroup
		for i, binary := range binaries {
			running.Go(func() { verdicts[i] = steadyVerdict(t, tr, binary).String() })
		}
		running.Wait()
		mu.Lock()
		defer mu.Unlock()
		record[tr.name()] = verdicts
	})

	var commits []string
	for _, binary := range binaries {
		commits = append(commits, strings.TrimPrefix(filepath.Base(binary), "camctl-"))
	}
	const line = "%-56s %s\n"
	text := fmt.Appendf([]byte(recordHeader), line, "#", strings.Join(commits, " "))
	for _, tr := range allTrials() {
		if verdicts, found := record[tr.name()]; found {
			text = fmt.Appendf(text, line, tr.name(), strings.Join(verdicts, "   "))
		}
	}
	if err := os.WriteFile(recordFile, text, 0o644); err != nil {
		t.Fatal(err)
	}
}

// steadyVerdict returns right after two right runs, so that luck with timing binds no later release. A busy host can
// spoil a run, so one failure is forgiven, at the price of a third right run.
func steadyVerdict(t *testing.T, tr trial, binary string) verdict {
	for rights, failures := 0, 0; rights < 2+failures; {
		got, err := tr.attempt(t.Context(), binary)
		switch {
		case err != nil:
			t.Error(err)
			return wrong
		case got.verdict == right:
			rights++
		case failures > 0:
			return got.verdict
		default:
			failures++
		}
	}
	return right
}

// record gives each release's verdict on a trial.
type record map[string][]string

func (r record) someReleaseWasRight(tr trial) bool {
	return slices.Contains(r[tr.name()], right.String())
}

func readRecord(t *testing.T) record {
	r := record{}
	for _, line := range readLines(t, recordFile) {
		fields := strings.Fields(line)
		r[fields[0]] = fields[1:]
	}
	return r
}

// readLines returns the lines of a file, without blank ones and comments.
func readLines(t *testing.T, file string) []string {
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc(strings.Split(string(text), "\n"), func(line string) bool {
		return strings.TrimSpace(line) == "" || strings.HasPrefix(line, "#")
	})
}
