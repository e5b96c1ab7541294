package visca

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestOnlyTheLinkStateChangesItself(t *testing.T) {
	sources, err := filepath.Glob("*.go")
	if err != nil || !slices.Contains(sources, "link.go") {
		t.Fatalf("the sources are %v: %v", sources, err)
	}
	positions := token.NewFileSet()
	for _, source := range sources {
		file, err := parser.ParseFile(positions, source, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			assignment, ok := node.(*ast.AssignStmt)
			if !ok || assignment.Tok == token.DEFINE {
				continue
			}
			for _, target := range assignment.Lhs {
				if name := types.ExprString(target); slices.Contains(strings.Split(name, "."), "link") {
					t.Errorf("%v assigns to %s; add a method to link.go", positions.Position(target.Pos()), name)
				}
			}
		}
	}
}
