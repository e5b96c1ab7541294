//go:build !linux && !darwin

package schedule

import "time"

// timeSuspended adds nothing here. On Windows, Go's own clock runs on while the host is suspended.
func timeSuspended() time.Duration { return 0 }
