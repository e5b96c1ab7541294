package cmdutil

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/picture"
	"github.com/camctl/camctl/internal/safefile"
	"github.com/camctl/camctl/internal/textfile"
	"github.com/camctl/camctl/internal/transport"
)

// Stdio as a file name means standard input or output.
const Stdio = "-"

// AddOutputFlag adds -o. Names such as /dev/stdout are stored as "-", since a command prints the path of a file that
// it has written, and that would end up in the data. A hint offers usualName to someone who names only a directory.
func AddOutputFlag(cmd *cobra.Command, output *string, usualName, usage string) {
	cmd.Flags().VarP(flagtype.Parsed(output, "FILE", func(path string) (string, error) {
		if slices.Contains([]string{"/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"}, path) {
			path = Stdio
		}
		return path, flagtype.CheckNotEmpty(path)
	}), "output", "o", usage)
	_ = cmd.Flags().SetAnnotation("output", usualNameKey, []string{usualName})
}

// These are the keys of the annotations on -o.
const (
	usualNameKey  = "camctl_usual_name"
	extensionsKey = "camctl_extensions"
)

// OutputFitsFormat reports whether the extension of -o suits a format that the command writes.
// It is true for a command that has not called SetOutputExtensions.
func OutputFitsFormat(cmd *cobra.Command) bool {
	output := cmd.Flag("output")
	if output == nil || output.Annotations[extensionsKey] == nil {
		return true
	}
	return slices.Contains(output.Annotations[extensionsKey], strings.ToLower(filepath.Ext(output.Value.String())))
}

// OutputIn returns the path in dir of the usual name that was given to AddOutputFlag.
func OutputIn(dir string, output *pflag.Flag) string {
	return filepath.Join(append([]string{dir}, output.Annotations[usualNameKey]...)...)
}

// ReadInput reads a file that the user named, or standard input. It refuses one of more than limit bytes, and the error
// calls that size limitName. It returns as soon as ctx ends, since a terminal or a pipe can block for ever.
func (a *App) ReadInput(ctx context.Context, path string, limit int, limitName string) ([]byte, error) {
	a.AddInput(path)
	return ctxwait.Call(ctx, 0, func() ([]byte, error) {
		data, err := readUpTo(path, a.Stdin, limit+1)
		if err == nil && len(data) > limit {
			err = fmt.Errorf("it is larger than %s", limitName)
		}
		if err != nil {
			return nil, InputError(path, err)
		}
		return data, nil
	})
}

// readUpTo reads at most size bytes from the file, or from stdin if path is Stdio.
func readUpTo(path string, stdin io.Reader, size int) ([]byte, error) {
	input := stdin
	if path != Stdio {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = file.Close() }()
		input = file
	}
	return io.ReadAll(io.LimitReader(input, int64(size)))
}

// InputError returns a UsageError about a file that the user named. Unless err has a hint, the result has an
// empty one, because the usual pointer to --help would not help with a bad file.
func InputError(path string, err error) error {
	return Usagef("%s: %w", path, hint.Default(transport.WithoutPath(err), ""))
}

// ErrStdoutTwice refuses a line that sends both a file and JSON to standard output.
var ErrStdoutTwice = Usagef("--json and '-o -' both need standard output")

// CheckBinaryStdout refuses "-o -" where it would garble a terminal or be mixed with JSON.
func (a *App) CheckBinaryStdout() error {
	switch {
	case a.Out.StdoutTerminal:
		return hint.With(Usagef("will not write a picture to a terminal"),
			"redirect or pipe the output, or name a file with -o")
	case a.Out.JSON:
		return ErrStdoutTwice
	}
	return nil
}

// ParseFile reads a text file that the user named, and parses it. An error from parse becomes an InputError.
func ParseFile[T any](ctx context.Context, a *App, path string, parse func([]byte) (T, error)) (parsed T, err error) {
	file, err := a.ReadInput(ctx, path, textfile.MaxSize, "1 MB")
	if err != nil {
		return parsed, err
	}
	parsed, err = parse(file)
	if err != nil {
		return parsed, InputError(path, err)
	}
	return parsed, nil
}

// CheckOutput checks that a file can be written, before the camera is opened.
func CheckOutput(path string) error {
	if path == Stdio {
		return nil
	}
	return safefile.Check(path)
}

// SavedResult is what --json prints for a saved file of settings or registers.
type SavedResult struct {
	Path  string `json:"path"`
	Count int    `json:"count"`
}

// WriteOutput saves content in a file, and prints its path, or with --json the result.
// If path is Stdio, it writes content to standard output and prints nothing else.
func (a *App) WriteOutput(ctx context.Context, path string, content []byte, result any) error {
	if path == Stdio {
		_, err := a.Out.Stdout.Write(content)
		return err
	}
	if err := a.CheckKeepsInputs(path); err != nil {
		return err
	}
	if err := safefile.WriteContext(ctx, path, content); err != nil {
		return err
	}
	return a.Out.Result(path, result)
}

// NamesDirectory reports whether path is a directory, or ends in a separator as if it were one.
func NamesDirectory(path string) bool {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return true
	}
	return path != "" && os.IsPathSeparator(path[len(path)-1])
}

// ReadPicture decodes a picture that the user named. Like ReadInput, it returns as soon as ctx ends.
func (a *App) ReadPicture(ctx context.Context, path string) (image.Image, error) {
	return ctxwait.Call(ctx, 0, func() (image.Image, error) { return a.decode(path) })
}

func (a *App) decode(path string) (image.Image, error) {
	if path == Stdio {
		if console.IsTerminal(a.Stdin) {
			return nil, errors.New("will not read a picture from a terminal")
		}
		return picture.Decode(a.Stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return picture.Decode(file)
}

// SetOutputExtensions records the extensions that suit what the command writes, for OutputFitsFormat.
func SetOutputExtensions(cmd *cobra.Command, extensions []string) {
	_ = cmd.Flags().SetAnnotation("output", extensionsKey, append([]string{""}, extensions...))
}
