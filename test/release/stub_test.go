package release

import (
	"fmt"
	"go/format"
	"go/types"
	"maps"
	"slices"
	"strings"
	"testing"
)

// stub writes a package's exported declarations as Go, with no code.
func stub(t *testing.T, pkg *types.Package) string {
	t.Helper()
	imports := map[string]bool{}
	qualify := func(other *types.Package) string {
		if other == pkg {
			return ""
		}
		imports[fmt.Sprintf("import %q\n", other.Path())] = true
		return other.Name()
	}
	var body strings.Builder
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		switch object := object.(type) {
		case *types.Const:
			kind := types.TypeString(object.Type(), qualify)
			if strings.HasPrefix(kind, "untyped") {
				kind = ""
			}
			fmt.Fprintf(&body, "const %s %s = %s\n", name, kind, object.Val().ExactString())
		case *types.TypeName:
			body.WriteString(typeStub(object, qualify))
		case *types.Func:
			body.WriteString(types.ObjectString(object, qualify) + " {}\n") // a generic one must have a body
		default:
			body.WriteString(types.ObjectString(object, qualify) + "\n")
		}
	}
	header := "package " + pkg.Name() + "\n" + strings.Join(slices.Sorted(maps.Keys(imports)), "")
	text, err := format.Source([]byte(header + body.String()))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func typeStub(name *types.TypeName, qualify types.Qualifier) string {
	named, defined := name.Type().(*types.Named)
	if !defined {
		return types.ObjectString(name, qualify) + "\n"
	}
	var text strings.Builder
	if fields, isStruct := named.Underlying().(*types.Struct); isStruct {
		fmt.Fprintf(&text, "type %s %s\n", name.Name(), structStub(fields, qualify))
	} else {
		fmt.Fprintf(&text, "type %s %s\n", name.Name(), types.TypeString(named.Underlying(), qualify))
	}
	onValue := types.NewMethodSet(named)
	for selection := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		method, receiver := selection.Obj(), name.Name()
		if !method.Exported() {
			continue
		}
		if onValue.Lookup(nil, method.Name()) == nil {
			receiver = "*" + receiver
		}
		signature := strings.TrimPrefix(types.TypeString(method.Type(), qualify), "func")
		fmt.Fprintf(&text, "func (%s) %s%s\n", receiver, method.Name(), signature)
	}
	return text.String()
}

// structStub keeps one fact about the unexported fields: whether they stop the struct being compared.
func structStub(fields *types.Struct, qualify types.Qualifier) string {
	var text strings.Builder
	hidden := ""
	for field := range fields.Fields() {
		switch {
		case field.Exported() && field.Embedded():
			fmt.Fprintln(&text, types.TypeString(field.Type(), qualify))
		case field.Exported():
			fmt.Fprintln(&text, field.Name(), types.TypeString(field.Type(), qualify))
		case !types.Comparable(field.Type()):
			hidden = "_ func() // not comparable\n"
		}
	}
	return "struct {\n" + text.String() + hidden + "}"
}
