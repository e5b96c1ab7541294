package cli

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli/cmdline"
)

var (
	namedFlag = regexp.MustCompile(`(?:^|[\s'"(])--([a-z][a-z0-9-]*)`)
	// A command line stands in quotes, starts a line, or begins with a group; other text is prose about camctl.
	namedCommand = regexp.MustCompile(
		`(?m)['"]camctl ([a-z-][^'"\n]*)|^camctl ([a-z].*)|\bcamctl ((?:ucam|visca|adcm) [a-z-]+)`)
	// otherProgram matches a line for another program, whose flags are its own.
	otherProgram = regexp.MustCompile(
		`\b(sudo|systemctl|usermod|udevadm|stty|modprobe|gpioinfo|gpioset|i2cdetect|ssh) [^';]*`)
)

// unknownNames lists the flags and commands in a message that camctl does not have.
func unknownNames(root *cobra.Command, flags []string, text string) (unknown []string) {
	for _, match := range namedFlag.FindAllStringSubmatch(otherProgram.ReplaceAllString(text, ""), -1) {
		if !slices.Contains(flags, match[1]) {
			unknown = append(unknown, "--"+match[1])
		}
	}
	for _, match := range namedCommand.FindAllStringSubmatch(text, -1) {
		typed := match[1] + match[2] + match[3]
		l := cmdline.Read(root, strings.Fields(typed))
		if stray, ok := errors.AsType[cmdline.UnknownCommandError](l.Err); ok {
			prose := match[2] != "" && l.Values[0] == 0 && len(l.Args) > 4
			if !prose && !strings.Contains(stray.Word, "%") {
				unknown = append(unknown, "camctl "+typed)
			}
			continue
		}
		for _, use := range l.Flags {
			if flag, name, _ := l.Resolve(use); flag == nil && !strings.Contains(name, "%") {
				unknown = append(unknown, name+" on "+l.Command.CommandPath())
			}
		}
	}
	return unknown
}

func TestEveryFlagAndCommandInAMessageExists(t *testing.T) {
	root := Commands()
	root.InitDefaultVersionFlag()
	var flags []string
	walk(root, func(cmd *cobra.Command) {
		cmd.InitDefaultHelpFlag()
		cmdline.AllFlags(cmd).VisitAll(func(flag *pflag.Flag) { flags = append(flags, flag.Name) })
	})
	for _, bad := range []string{
		"try --sise", "run 'camctl nothing'", "see camctl ucam nothing", "'camctl ucam raw --package-size 64'",
	} {
		if len(unknownNames(root, flags, bad)) == 0 {
			t.Errorf("the check lets %q through", bad)
		}
	}
	files := token.NewFileSet()
	literals := 0
	check := func(node ast.Node) bool {
		if literal, ok := node.(*ast.BasicLit); ok && literal.Kind == token.STRING {
			literals++
			text, _ := strconv.Unquote(literal.Value)
			for _, name := range unknownNames(root, flags, text) {
				t.Errorf("%v: there is no %s", files.Position(literal.Pos()), name)
			}
		}
		return true
	}
	for _, dir := range []string{"../../cmd", "../../internal", "../../pkg"} {
		err := filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
			if err == nil {
				ast.Inspect(file, check)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if literals < 1000 {
		t.Errorf("only %d strings were found", literals)
	}
}
