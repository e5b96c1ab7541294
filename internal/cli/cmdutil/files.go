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

	"github.com/camctl/camctl/internal/cli/console"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/picture"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/safefile"
	"github.com/camctl/camctl/internal/textfile"
	"github.com/camctl/camctl/internal/transport"
)

// Stdio as a file name means standard input or output.
const Stdio = "-"

// AddOutputFlag adds -o. The other names for stdout count as "-", or the path would be printed into the data.
// A hint offers usualName to someone who names only a directory.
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

// OutputFitsFormat is false if -o has the extension of a format that the command does not write.
func OutputFitsFormat(cmd *cobra.Command) bool {
	output := cmd.Flag("output")
	if output == nil || output.Annotations[extensionsKey] == nil {
		return true
	}
	return slices.Contains(output.Annotations[extensionsKey], strings.ToLower(filepath.Ext(output.Value.String())))
}

// OutputIn names a file in dir for a flag that AddOutputFlag made.
func OutputIn(dir string, output *pflag.Flag) string {
	return filepath.Join(append([]string{dir}, output.Annotations[usualNameKey]...)...)
}

// ReadInput reads a file that the user named, and refuses one over the limit without reading on.
func (a *App) ReadInput(ctx context.Context, path string, limit int, limitName string) ([]byte, error) {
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

func readUpTo(path string, stdin io.Reader, size int) ([]byte, error) {
	if path == Stdio {
		return io.ReadAll(io.LimitReader(stdin, int64(size)))
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return readUpTo(Stdio, f, size)
}

// InputError is a usage error in a file's content, so it has no hint that points to --help.
func InputError(path string, err error) error {
	return Usagef("%s: %w", path, hint.Default(transport.WithoutPath(err), ""))
}

// ErrStdoutTwice refuses a line that sends both a file and JSON to standard output.
var ErrStdoutTwice = Usagef("--json and '-o -' both need standard output")

// CheckBinaryStdout refuses "-o -" where it would garble a terminal or be mixed with JSON.
func (a *App) CheckBinaryStdout() error {
	switch {
	case a.Out.StdoutTerminal:
		return hint.With(Usagef("will not write a picture to a terminal"), "redirect or pipe the output, or name a file with -o")
	case a.Out.JSON:
		return ErrStdoutTwice
	}
	return nil
}

// ParseFile reads a text file that the user named, in one of our formats.
func ParseFile[T any](ctx context.Context, a *App, path string, parse func([]byte) (T, error)) (parsed T, err error) {
	file, err := a.ReadInput(ctx, path, textfile.MaxSize, "1 MB")
	if err != nil {
		return parsed, err
	}
	if parsed, err = parse(file); err != nil {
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

// SavedResult is a file that holds a number of settings or registers.
type SavedResult struct {
	Path  string `json:"path"`
	Count int    `json:"count"`
}

// WriteOutput saves a file and prints its path, or else sends its content to stdout.
func (a *App) WriteOutput(ctx context.Context, path string, content []byte, result any) error {
	if path == Stdio {
		_, err := a.Out.Stdout.Write(content)
		return err
	}
	if err := safefile.WriteContext(ctx, path, content); err != nil {
		return err
	}
	return a.Out.Result(path, result)
}

// NamesDirectory reports whether path is a directory, or is written as one.
func NamesDirectory(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() || path != "" && os.IsPathSeparator(path[len(path)-1])
}

// ReadPicture decodes a file that the user named. As with ReadInput, a signal can cut in.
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
