//go:build !linux || !(amd64 || arm64 || arm)

package video

import (
	"context"

	"github.com/camctl/camctl/internal/transport"
)

// Open fails, as only Linux has V4L2, and its structs differ between architectures.
func Open(_ context.Context, device string, _ Config) (Stream, error) {
	return nil, transport.Unavailable("'--video sim' is a simulated picture",
		"cannot capture from %s: video capture needs V4L2, on Linux for amd64, arm64 or arm", device)
}
