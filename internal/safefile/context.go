package safefile

import (
	"context"
	"os"

	"github.com/camctl/camctl/internal/ctxwait"
)

// WriteContext is like Write, but gives up when ctx ends if path is a pipe or a device, which can block for ever.
// An ordinary file is always finished, so that no temporary file is left behind.
func WriteContext(ctx context.Context, path string, data []byte) error {
	if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() {
		return Write(path, data)
	}
	_, err := ctxwait.Call(ctx, ctxwait.WriteGrace, func() (struct{}, error) { return struct{}{}, Write(path, data) })
	return err
}
