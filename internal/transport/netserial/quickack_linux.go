package netserial

import (
	"io"
	"syscall"

	"golang.org/x/sys/unix"
)

// acknowledgeNow turns off TCP's delayed acknowledgement, which would cost 40 ms for each package of a picture. A
// server that has Nagle's algorithm on, as ser2net does by default, holds the rest of a package back until its start
// has been acknowledged. The kernel does not keep the setting, so call this after every read.
func acknowledgeNow(conn io.Reader) {
	socket, ok := conn.(syscall.Conn)
	if !ok {
		return
	}
	if raw, err := socket.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_QUICKACK, 1) })
	}
}
