package release

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
)

// jsonKeys lists the keys of every object in text as "key:type", and nested ones as "outer.inner:type".
func jsonKeys(t *testing.T, text string) (keys []string) {
	t.Helper()
	kinds := strings.NewReplacer("float64", "number", "[]interface {}", "array", "<nil>", "null")
	var collect func(prefix string, object map[string]any)
	collect = func(prefix string, object map[string]any) {
		for key, value := range object {
			if inner, nested := value.(map[string]any); nested {
				collect(prefix+key+".", inner)
			} else {
				keys = append(keys, prefix+key+":"+kinds.Replace(fmt.Sprintf("%T", value)))
			}
		}
	}
	for line := range strings.Lines(text) {
		var object map[string]any
		if err := json.Unmarshal([]byte(line), &object); err != nil {
			t.Errorf("%q is not one JSON object: %v", line, err)
		}
		collect("", object)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// The command lines run in order in one directory, so a later one can read an earlier one's file.
// A line that starts with "status 7" must end with that exit code, which reports a difference or a missed limit.
func TestJSONKeysRemain(t *testing.T) {
	t.Chdir(t.TempDir())
	pin(t, "json.txt", func(line string) (keys []string) {
		want := 0
		if rest, found := strings.CutPrefix(line, "status 7 "); found {
			want, line = 7, rest
		}
		synctest.Test(t, func(t *testing.T) {
			code, stdout, stderr := camctl(t, nil, line+" --json")
			if code != want {
				t.Errorf("%s: exit %d, want %d: %s", line, code, want, stderr)
			}
			keys = jsonKeys(t, stdout)
		})
		return keys
	})
}

// A served simulator keeps its mode between commands, which those for manual modes need.
func TestJSONKeysRemainOnServedSimulators(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("simulators are served on Linux only")
	}
	t.Chdir(t.TempDir())
	env := environment{"XDG_CACHE_HOME": t.TempDir()}
	pin(t, "json-sim.txt", func(line string) []string {
		if strings.HasPrefix(line, "sim ") {
			return jsonKeys(t, start(t, line+" --json"))
		}
		return jsonKeys(t, output(t, env, line+" --json"))
	})
}

// These keys need hardware, a stamped build or a failing camera, or are in an array or on stderr. So the test looks for
// a struct that declares them together.
func TestKeysThatSimulatorsDoNotShowAreDeclared(t *testing.T) {
	structs := taggedStructs(t, "../../internal")
	for result, keys := range map[string][]string{
		"ports":             {"path", "kind", "name", "usb_id", "serial_number", "stable_path"},
		"version":           {"version", "commit", "go", "platform"},
		"a refused inquiry": {"value", "number", "meaning", "error"},
		"a lost /status":    {"state", "error", "controls_error"},
		"detect":            {"port", "camera", "rate", "address", "version", "stable_path", "holder", "error"},
		"a failed check":    {"result", "detail", "hint"},
		"a planned delay":   {"line", "delay_ms"},
		"a log entry":       {"time", "level", "message", "hint", "exit", "port", "frame"},
		"/layout":           {"title", "controls", "no_picture"},
		"a control in /layout": {
			"name", "choices", "min", "max", "label", "group", "about", "button", "confirm", "ratio", "hex", "step",
			"nudge", "overridden",
		},
	} {
		if !slices.ContainsFunc(structs, func(declared []string) bool { return len(without(keys, declared)) == 0 }) {
			t.Errorf("%s: no struct has the keys %v", result, keys)
		}
	}
}

// taggedStructs returns the JSON keys of each struct in the sources under root.
func taggedStructs(t *testing.T, root string) (structs [][]string) {
	t.Helper()
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			if declared, isStruct := node.(*ast.StructType); isStruct {
				structs = append(structs, tagKeys(declared))
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return structs
}

func tagKeys(declared *ast.StructType) (keys []string) {
	for _, field := range declared.Fields.List {
		if field.Tag != nil {
			key, _, _ := strings.Cut(reflect.StructTag(strings.Trim(field.Tag.Value, "`")).Get("json"), ",")
			keys = append(keys, key)
		}
	}
	return keys
}
