// Package release holds camctl to what its last release offered. Additions pass, and losses fail.
// Start with pin in release_test.go.
//
// The baselines are in testdata. At a release, rewrite them with
//
//	go test ./test/release -update
package release

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/cli"
)

var update = flag.Bool("update", false, "rewrite the baselines from the present code")

// testdata is absolute, as some tests change directory.
var testdata, _ = filepath.Abs("testdata")

// baseline returns a released file. With -update it first replaces it with the present text.
func baseline(t *testing.T, name string, present func() string) string {
	t.Helper()
	if *update {
		if err := os.WriteFile(filepath.Join(testdata, name), []byte(present()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return readFile(t, filepath.Join(testdata, name))
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil || len(text) == 0 {
		t.Fatalf("%s is missing or empty: %v", path, err)
	}
	return string(text)
}

// entry is a baseline's line: "subject => word word ...".
type entry struct {
	subject string
	words   []string
}

func parseEntries(text string) (entries []entry) {
	for line := range strings.Lines(text) {
		subject, words, _ := strings.Cut(line, "=>")
		entries = append(entries, entry{strings.TrimSpace(subject), strings.Fields(words)})
	}
	return entries
}

func formatEntries(entries []entry) string {
	var text strings.Builder
	for _, e := range entries {
		text.WriteString(strings.Join(append([]string{e.subject, "=>"}, e.words...), " ") + "\n")
	}
	return text.String()
}

// without returns the words that are not among the others.
func without(words, others []string) []string {
	return slices.DeleteFunc(slices.Clone(words), func(word string) bool { return slices.Contains(others, word) })
}

// pin observes each subject of a baseline in turn, and requires its released words.
// To pin a new subject, add it as a line and run with -update.
func pin(t *testing.T, name string, observe func(subject string) []string) {
	t.Helper()
	released := parseEntries(readFile(t, filepath.Join(testdata, name)))
	var present []entry
	for _, e := range released {
		words := observe(e.subject)
		present = append(present, entry{e.subject, words})
		if lost := without(e.words, words); len(lost) > 0 && !*update {
			t.Errorf("%s has lost %v; it has %v", e.subject, lost, words)
		}
		if len(words) == 0 {
			t.Errorf("%s gave nothing to compare", e.subject)
		}
	}
	if *update && !t.Failed() {
		baseline(t, name, func() string { return formatEntries(present) })
	}
}

type environment map[string]string

func (e environment) get(name string) string { return e[name] }

// camctl runs a command line that has no quoted words.
func camctl(t *testing.T, env environment, line string) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	system := cli.System{Stdin: strings.NewReader(""), Stdout: &out, Stderr: &errs, Getenv: env.get}
	code = cli.Run(t.Context(), strings.Fields(line), system)
	return code, out.String(), errs.String()
}

func output(t *testing.T, env environment, line string) string {
	t.Helper()
	code, stdout, stderr := camctl(t, env, line)
	if code != 0 {
		t.Errorf("%s: exit %d: %s", line, code, stderr)
	}
	return stdout
}
