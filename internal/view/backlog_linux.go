package view

import (
	"net"

	"golang.org/x/sys/unix"
)

// hasBacklog reports whether the kernel still holds bytes that it could not yet send on the connection.
func hasBacklog(conn *net.TCPConn) bool {
	raw, err := conn.SyscallConn()
	if err != nil {
		return false
	}
	var unsent uint32
	_ = raw.Control(func(fd uintptr) { unsent, _ = unix.IoctlGetUint32(int(fd), unix.SIOCOUTQNSD) })
	return unsent > 0
}
