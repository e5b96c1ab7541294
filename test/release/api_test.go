package release

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
)

const publicPrefix = "github.com/camctl/camctl/pkg/"

// compile builds pkg/..., and returns an importer for it and the packages' names.
func compile(t *testing.T) (types.Importer, []string) {
	t.Helper()
	// go test cannot see what a child process reads. Listing the sources keeps it from caching a stale pass.
	if err := filepath.WalkDir("../../pkg", func(_ string, _ fs.DirEntry, err error) error { return err }); err != nil {
		t.Fatal(err)
	}
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-deps",
		"-f", "{{.ImportPath}} {{.Export}}", publicPrefix+"...")
	list.Stderr = t.Output()
	listing, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	exports := map[string]string{}
	for line := range strings.Lines(string(listing)) {
		path, export, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = export
		if name, public := strings.CutPrefix(path, publicPrefix); public && !strings.Contains(path, "/internal") {
			names = append(names, name)
		}
	}
	open := func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) }
	return importer.ForCompiler(token.NewFileSet(), "gc", open), names
}

func typeCheck(t *testing.T, imports types.Importer, path, source string) *types.Package {
	t.Helper()
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, source, 0)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := (&types.Config{Importer: imports, IgnoreFuncBodies: true}).Check(path, files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return pkg
}

func breaks(released, present *types.Package) (messages []string) {
	for _, change := range apidiff.Changes(released, present).Changes {
		if !change.Compatible {
			messages = append(messages, change.Message)
		}
	}
	return messages
}

func TestLibraryStaysCompatible(t *testing.T) {
	imports, names := compile(t)
	load := func(name string) *types.Package {
		pkg, err := imports.Import(publicPrefix + name)
		if err != nil {
			t.Fatalf("pkg/%s: %v", name, err)
		}
		return pkg
	}
	if *update {
		for _, name := range names {
			present := load(name)
			text := baseline(t, "api/"+name+".txt", func() string { return stub(t, present) })
			if report := apidiff.Changes(typeCheck(t, imports, present.Path(), text), present); len(report.Changes) > 0 {
				t.Errorf("the stub of pkg/%s is not faithful:\n%s", name, report)
			}
		}
	}
	stubs, _ := filepath.Glob(filepath.Join(testdata, "api", "*.txt"))
	if len(stubs) == 0 {
		t.Fatal("no baselines")
	}
	for _, path := range stubs {
		name := strings.TrimSuffix(filepath.Base(path), ".txt")
		for _, message := range breaks(typeCheck(t, imports, publicPrefix+name, readFile(t, path)), load(name)) {
			t.Errorf("pkg/%s: %s", name, message)
		}
	}
}

func TestAStubTellsBreaksFromAdditions(t *testing.T) {
	const source = `package p
const Max = 2
var ErrLost error
type Port interface{ Read() }
type State struct{ Baud int; age int }
type Camera struct{ log []string }
func (c *Camera) Snap(size int) error
func Open() *Camera
`
	released := typeCheck(t, nil, "p", stub(t, typeCheck(t, nil, "p", source)))
	for _, c := range []struct {
		from, to string
		broken   bool
	}{
		{"func Open", "func New() *Camera\nfunc Open", false},
		{"Baud int", "Baud, Address int", false},
		{"log []string", "notify func()", false},
		{"func Open", "func open", true},
		{"ErrLost", "ErrGone", true},
		{"Max = 2", "Max = 3", true},
		{"Snap(size int)", "Snap(size uint)", true},
		{"Snap", "Take", true},
		{"Baud int", "Rate int", true},
		{"Read()", "Read(); Close()", true},
		{"age int", "age []int", true}, // State can no longer be compared
	} {
		found := breaks(released, typeCheck(t, nil, "p", strings.Replace(source, c.from, c.to, 1)))
		if len(found) > 0 != c.broken {
			t.Errorf("%q to %q: found %q, want a break: %v", c.from, c.to, found, c.broken)
		}
	}
}
