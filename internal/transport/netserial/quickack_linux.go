package netserial

import (
	"io"
	"syscall"

	"golang.org/x/sys/unix"
)

// acknowledgeNow spares each package a delay of 40 ms. A server that has Nagle's algorithm on, as ser2net
// does by default, holds the rest of a package back until its start has been acknowledged.
func acknowledgeNow(conn io.Reader) {
	socket, ok := conn.(syscall.Conn)
	if !ok {
		return
	}
	if raw, err := socket.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_QUICKACK, 1) })
	}
}
