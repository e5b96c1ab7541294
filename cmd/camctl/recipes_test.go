//go:build linux

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

const (
	recipesPage  = "../../docs/guide/recipes.md"
	recipeChecks = "testdata/recipes"
)

var (
	// goFileBlock matches a Go code block whose first line names its file.
	goFileBlock = regexp.MustCompile("(?s)```go\n(// (\\S+\\.go)\n.*?)```")
	runsRecipe  = regexp.MustCompile(`(?m)^exec sh -e \$WORK/recipe\.sh$`)
	assertion   = regexp.MustCompile(`(?m)^(stdout|stderr|exists|grep|cmp|picture) `)
)

// TestRecipes runs each section of the recipes page as printed, with no simulator started and no camctl variable set.
// The script in testdata/recipes that is named after the section's heading runs the recipe and checks its results.
// That script starts in a directory that holds only the section's Go files, if it has any.
func TestRecipes(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile(recipesPage)
	must(t, err)
	sections := strings.Split(string(page), "\n## ")[1:]
	checks, err := os.ReadDir(recipeChecks)
	must(t, err)
	if len(checks) != len(sections) {
		t.Errorf("the page has %d recipes, but %s has %d scripts", len(sections), recipeChecks, len(checks))
	}
	dir := t.TempDir()
	for _, section := range sections {
		heading, _, _ := strings.Cut(section, "\n")
		name := strings.ReplaceAll(strings.ToLower(heading), " ", "-") + ".txtar"
		check, err := os.ReadFile(filepath.Join(recipeChecks, name))
		must(t, err)
		if !runsRecipe.Match(check) || !assertion.Match(check) {
			t.Errorf("%s must run the recipe and check a result", name)
		}
		script := "mkdir empty\ncd empty\n" + string(check) + recipeFiles(section)
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(script), 0o644))
	}
	params := scriptParams(dir)
	params.Cmds["offline-go"] = offlineGo
	testscript.Run(t, params)
}

// recipeFiles returns a section's code blocks as the files of a test script.
func recipeFiles(section string) string {
	var files strings.Builder
	files.WriteString("-- recipe.sh --\n")
	for _, block := range shellBlock.FindAllStringSubmatch(section, -1) {
		files.WriteString(block[1])
	}
	for _, block := range goFileBlock.FindAllStringSubmatch(section, -1) {
		files.WriteString("-- empty/" + block[2] + " --\n" + block[1])
	}
	return files.String()
}

// offline-go lets the go command build from this clone, named in $CLONE, and the caller's caches, with no network.
func offlineGo(ts *testscript.TestScript, _ bool, _ []string) {
	clone, err := filepath.Abs("../..")
	ts.Check(err)
	ts.Setenv("CLONE", clone)
	names := []string{"GOCACHE", "GOMODCACHE", "GOFLAGS", "CGO_ENABLED", "GOROOT"}
	values, err := exec.Command("go", append([]string{"env"}, names...)...).Output() //nolint:noctx // It only prints.
	ts.Check(err)
	for i, value := range strings.Split(string(values), "\n")[:len(names)] {
		ts.Setenv(names[i], value)
	}
	ts.Setenv("PATH", filepath.Join(ts.Getenv("GOROOT"), "bin")+":"+ts.Getenv("PATH"))
	ts.Setenv("GOPROXY", "off")
	ts.Setenv("GOSUMDB", "off")
}
