package cmdutil

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/hint"
)

// AddInput records that the run reads a file, so that no output may replace it. ReadInput does this itself.
func (a *App) AddInput(path string) { a.inputs = append(a.inputs, path) }

// AllowReplacing lets output replace an input. Call it only if the output will hold all that the input does.
func (a *App) AllowReplacing(output string) {
	a.inputs = slices.DeleteFunc(a.inputs, func(input string) bool { return a.replacesInput(output, input) })
}

// CheckKeepsInputs refuses an output that would replace one of the run's inputs. WriteOutput does this itself,
// but a command that opens a camera should ask first.
func (a *App) CheckKeepsInputs(output string) error {
	for _, input := range a.inputs {
		if !a.replacesInput(output, input) {
			continue
		}
		if input == Stdio {
			input = "the file on standard input"
		}
		return hint.With(Usagef("the output %s would replace %s, which this command reads", output, input),
			"give the output another name")
	}
	return nil
}

func (a *App) replacesInput(output, input string) bool {
	if output == Stdio {
		return false
	}
	if input != Stdio {
		return Replaces(output, input)
	}
	stdin, isFile := a.Stdin.(interface{ Stat() (fs.FileInfo, error) })
	if !isFile {
		return false
	}
	read, readErr := stdin.Stat()
	written, writtenErr := os.Stat(output)
	return readErr == nil && writtenErr == nil && read.Mode().IsRegular() && os.SameFile(read, written)
}

// Replaces reports whether saving a file as output changes what path holds, however the two are spelled.
// A hard link does not, because saving puts a new file under the one name and leaves the other name alone.
func Replaces(output, path string) bool {
	if info, err := os.Stat(output); err == nil && !info.Mode().IsRegular() {
		return false
	}
	outputDir, outputName := filepath.Split(withoutLinks(output))
	dir, name := filepath.Split(withoutLinks(path))
	// Names that differ in case are one name only on a file system that ignores case.
	sameName := outputName == name || strings.EqualFold(outputName, name) && sameFile(output, path)
	return sameName && sameFile(outputDir+".", dir+".")
}

// withoutLinks follows the symbolic links in the path of a file that exists.
func withoutLinks(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
