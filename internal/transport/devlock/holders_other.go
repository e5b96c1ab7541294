//go:build !linux

package devlock

import "github.com/camctl/camctl/internal/transport/wire"

// OtherUsers finds nobody, because only Linux shows who has a file open.
func OtherUsers(string) []wire.Holder { return nil }

func lockHolders(string) []wire.Holder { return nil }

// IsConsole is false, because only Linux lists its consoles.
func IsConsole(string) bool { return false }
