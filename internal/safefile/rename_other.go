//go:build !linux

package safefile

import "errors"

// renameNoReplace is implemented only for Linux.
func renameNoReplace(_, _ string) error { return errors.ErrUnsupported }
