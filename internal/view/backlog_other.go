//go:build !linux

package view

import "net"

// hasBacklog reports no backlog. Only Linux has video devices, whose frames come fast enough to build one up.
func hasBacklog(*net.TCPConn) bool { return false }
