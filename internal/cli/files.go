package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// stdio as a file name means standard input or output.
const stdio = "-"

// readInput reads a file that the user named, and refuses one over the limit without reading on.
func (a *app) readInput(path string, limit int, limitName string) ([]byte, error) {
	r := a.stdin
	if path != stdio {
		f, err := os.Open(path)
		if err != nil {
			return nil, inputError(path, err)
		}
		defer func() { _ = f.Close() }()
		r = f
	}
	data, err := io.ReadAll(io.LimitReader(r, int64(limit)+1))
	if err == nil && len(data) > limit {
		err = fmt.Errorf("it is larger than %s", limitName)
	}
	if err != nil {
		return nil, inputError(path, err)
	}
	return data, nil
}

// inputError is a usage error that the command's help would not explain.
func inputError(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if !isA[hinter](err) {
		err = hintedError{error: err}
	}
	return usagef("%s: %w", path, err)
}

// checkBinaryStdout refuses "-o -" where it would garble a terminal or be mixed with JSON.
func (a *app) checkBinaryStdout() error {
	switch {
	case a.stdoutTerminal:
		return withHint(usagef("will not write a picture to a terminal"), "redirect or pipe the output, or name a file with -o")
	case a.json:
		return usagef("--json and '-o -' both need standard output")
	}
	return nil
}
