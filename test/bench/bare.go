//go:build linux

package main

import (
	"context"
	"io"
	"time"

	"github.com/camctl/camctl/internal/transport"
)

// bareSnap times the least that any client could do with an awake camera: the same frames, from a
// process that is already running, with no check, decoding or file. What it takes beyond the floor
// is the delay of the pseudo-terminal and the simulator.
func bareSnap(name string, baud int) time.Duration {
	port := must(transport.Open(context.Background(), name, transport.Config{Baud: baud}))
	defer func() { _ = port.Close() }()
	must(0, port.SetReadDeadline(time.Now().Add(time.Minute)))
	exchange := func(replyBytes int, frame ...byte) []byte {
		must(port.Write(append([]byte{0xAA}, frame...)))
		reply := make([]byte, replyBytes)
		must(io.ReadFull(port, reply))
		return reply
	}
	start := time.Now()
	exchange(12, 0x0D, 0, 0, 0, 0)
	exchange(0, 0x0E, 0x0D, 0, 0, 0)
	exchange(6, 0x01, 0, 0x07, 0x07, 0x07)
	exchange(6, 0x06, 0x08, 0x00, 0x02, 0)
	exchange(6, 0x05, 0, 0, 0, 0)
	time.Sleep(snapshotWait)
	data := exchange(12, 0x04, 0x01, 0, 0, 0)
	const packageData = 506
	left := int(data[9]) | int(data[10])<<8 | int(data[11])<<16
	for n := 0; left > 0; n++ {
		exchange(min(left, packageData)+6, 0x0E, 0, 0, byte(n), byte(n>>8))
		left -= packageData
	}
	exchange(0, 0x0E, 0, 0, 0xF0, 0xF0)
	return time.Since(start)
}
