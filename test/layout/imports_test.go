package layout

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"strings"
	"testing"
)

const module = "github.com/camctl/camctl/"

// importGraph has each package's direct imports. A package of this module goes by its directory.
type importGraph map[string][]string

// readImports reads the sources for every platform and build tag, leaving out tests.
// It opens each directory and file itself, because Go's test cache cannot see what a child such as "go list" reads.
func readImports(t *testing.T, tree fs.FS) importGraph {
	t.Helper()
	imports := importGraph{}
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case entry.IsDir() && (entry.Name() == "testdata" || strings.HasPrefix(entry.Name(), ".")):
			return fs.SkipDir
		case entry.IsDir() || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		imported, err := fileImports(tree, name)
		pkg := path.Dir(name)
		imports[pkg] = append(imports[pkg], imported...)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return imports
}

func fileImports(tree fs.FS, name string) (imported []string, err error) {
	source, err := fs.ReadFile(tree, name)
	if err != nil {
		return nil, err
	}
	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
	if err != nil {
		return nil, err
	}
	for _, spec := range file.Imports {
		imported = append(imported, strings.TrimPrefix(strings.Trim(spec.Path.Value, "\"`"), module))
	}
	return imported, nil
}

// chainsFrom gives, for each dependency of a package, the shortest chain of imports that leads to it.
func (g importGraph) chainsFrom(pkg string) map[string]string {
	chains := map[string]string{pkg: pkg}
	for queue := []string{pkg}; len(queue) > 0; queue = queue[1:] {
		for _, next := range g[queue[0]] {
			if chains[next] == "" {
				chains[next] = chains[queue[0]] + " -> " + next
				queue = append(queue, next)
			}
		}
	}
	delete(chains, pkg)
	return chains
}
