// Package layout checks that imports run the way that docs/internals/architecture.md says.
// Start with rules in layout_test.go.
package layout

import (
	"fmt"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

// patterns names packages by their directory in this module, or else by their import path.
// A "*" stands for part of one name, and a final "/..." takes in everything below.
type patterns []string

func (p patterns) match(pkg string) bool {
	return slices.ContainsFunc(p, func(pattern string) bool {
		if parent, found := strings.CutSuffix(pattern, "/..."); found {
			return strings.HasPrefix(pkg+"/", parent+"/")
		}
		matched, _ := path.Match(pattern, pkg)
		return matched
	})
}

// rule forbids some packages to depend on others, directly or through any package of this module.
type rule struct {
	name      string
	packages  patterns // nil means every package, so that a new one is covered from the start
	except    patterns
	forbidden patterns
}

var rules = []rule{
	{
		name:      "only the command line knows cobra and the commands",
		except:    patterns{"cmd/...", "internal/cli/...", "tools/..."},
		forbidden: patterns{"github.com/spf13/...", "internal/cli/..."},
	},
	{
		name:      "one camera's commands know neither the root command nor another camera's",
		packages:  patterns{"internal/cli/..."},
		except:    patterns{"internal/cli"},
		forbidden: patterns{"internal/cli", "internal/cli/*cmd"},
	},
	{
		name:      "capture, picture and view know no camera",
		packages:  patterns{"internal/capture/...", "internal/picture/...", "internal/view/..."},
		forbidden: patterns{"pkg/...", "internal/session/...", "internal/sim/..."},
	},
	{
		name:      "drivers, simulators and the transport import no driver, nor the layers above the drivers",
		packages:  patterns{"pkg/...", "internal/sim/...", "internal/transport/..."},
		forbidden: patterns{"pkg/*", "internal/session/...", "internal/capture/...", "internal/view/..."},
	},
}

func (r rule) covers(pkg string) bool {
	return (r.packages == nil || r.packages.match(pkg)) && !r.except.match(pkg)
}

// violations describes each forbidden dependency by its chain of imports and the rule that it breaks.
func violations(imports importGraph) (found []string) {
	for _, r := range rules {
		for pkg := range imports {
			if !r.covers(pkg) {
				continue
			}
			for dependency, chain := range imports.chainsFrom(pkg) {
				if r.forbidden.match(dependency) {
					found = append(found, fmt.Sprintf("%s: %s", chain, r.name))
				}
			}
		}
	}
	slices.Sort(found)
	return found
}

func TestImportsPointOneWay(t *testing.T) {
	for _, violation := range violations(readImports(t, os.DirFS("../.."))) {
		t.Error(violation)
	}
}

// A pattern that is misspelt, or that a rename has left behind, would let its rule pass without checking anything.
func TestEveryPatternNamesAPackage(t *testing.T) {
	imports := readImports(t, os.DirFS("../.."))
	known := slices.Collect(maps.Keys(imports))
	for _, imported := range imports {
		known = append(known, imported...)
	}
	for _, r := range rules {
		for _, pattern := range slices.Concat(r.packages, r.except, r.forbidden) {
			if !slices.ContainsFunc(known, patterns{pattern}.match) {
				t.Errorf("%s: no package matches %s", r.name, pattern)
			}
		}
	}
}

func importing(importPath string) *fstest.MapFile {
	return &fstest.MapFile{Data: fmt.Appendf(nil, "package p\nimport _ %q\n", importPath)}
}

func TestAForbiddenImportIsCaught(t *testing.T) {
	for _, c := range []struct {
		file, imports string
		wantChain     string // empty if the import is allowed
	}{
		{"internal/check/a.go", "github.com/spf13/cobra", "internal/check -> github.com/spf13/cobra"},
		{"brandnew/a_windows.go", module + "internal/cli/cmdutil", "brandnew -> internal/cli/cmdutil"},
		{"internal/cli/ucamcmd/a.go", module + "internal/cli/adcmcmd", "internal/cli/ucamcmd -> internal/cli/adcmcmd"},
		{"internal/view/a.go", module + "internal/detect", "internal/view -> internal/detect -> pkg/ucam"},
		{"internal/sim/ucamsim/a.go", module + "pkg/ucam", "internal/sim/ucamsim -> pkg/ucam"},
		{"internal/transport/a.go", module + "internal/session", "internal/transport -> internal/session"},
		{"pkg/visca/a.go", module + "pkg/ucam", "pkg/visca -> pkg/ucam"},
		{"pkg/visca/a.go", module + "internal/sim/viscasim", ""},
		{"pkg/visca/a_test.go", module + "pkg/ucam", ""},
		{"internal/cli/a.go", "github.com/spf13/cobra", ""},
	} {
		found := violations(readImports(t, fstest.MapFS{
			"internal/detect/detect.go": importing(module + "pkg/ucam"),
			c.file:                      importing(c.imports),
		}))
		chain, _, _ := strings.Cut(strings.Join(found, "\n"), ":")
		if chain != c.wantChain || len(found) > 1 {
			t.Errorf("%s imports %s: found %q, want %q", c.file, c.imports, found, c.wantChain)
		}
	}
}
