// Package devlock lets processes take turns with a device.
package devlock

import "github.com/camctl/camctl/internal/transport"

// Lease lets a long run lend its device to other processes and get it back.
type Lease = transport.Turn
