//go:build linux && (amd64 || arm64 || arm)

package video

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/camctl/camctl/internal/ctxwait"
	"github.com/camctl/camctl/internal/plural"
	"github.com/camctl/camctl/internal/transport"
	"github.com/camctl/camctl/internal/transport/sysfile"
)

const (
	// wantedBuffers leaves the driver two buffers to fill while we hold a pair of fields.
	wantedBuffers  = 4
	maxBuffers     = 32
	maxBufferBytes = 4 * MaxSide * MaxSide
	// pollSlice is how often a wait looks at its context.
	pollSlice = 25 * time.Millisecond
)

func (d *device) requestBuffers(count uint32) (granted uint32, err error) {
	r := v4l2Requestbuffers{Count: count, Type: d.bufType, Memory: v4l2MemoryMmap}
	err = ioctl(d, vidiocReqbufs, &r)
	return r.Count, d.failed("provide buffers", err)
}

// exchange makes an ioctl about one buffer. It returns the buffer's offset and length as a plane, whether or not the
// device is multi-planar.
func (d *device) exchange(req request, index int) (v4l2Buffer, v4l2Plane, error) {
	b := v4l2Buffer{Index: uint32(index), Type: d.bufType, Memory: v4l2MemoryMmap}
	if !d.multiplanar() {
		err := ioctl(d, req, &b)
		return b, v4l2Plane{Bytesused: b.Bytesused, Length: b.Length, M: b.M}, err
	}
	plane := new(v4l2Plane)
	var pinner runtime.Pinner
	pinner.Pin(plane)
	defer pinner.Unpin()
	b.M, b.Length = uintptr(unsafe.Pointer(plane)), 1
	err := ioctl(d, req, &b)
	return b, *plane, err
}

// sharedBuffers counts the buffers that v4l2loopback keeps for its writer and all its readers, and is zero on other
// devices. These must be used as they are: any request for buffers resets them, which ends the other readers' streams,
// and a request for fewer takes the rest from the writer.
func (d *device) sharedBuffers() uint32 {
	if !d.loopback {
		return 0
	}
	var offsets []uint32
	for i := range maxBuffers {
		_, plane, err := d.exchange(vidiocQuerybuf, i)
		if err != nil || slices.Contains(offsets, uint32(plane.M)) { // An index past the last buffer wraps round.
			break
		}
		offsets = append(offsets, uint32(plane.M))
	}
	return uint32(len(offsets))
}

// freeBuffers gives up our buffers, if we have any. It gives EBUSY while another program has the device to itself.
func (d *device) freeBuffers() error {
	if d.shared > 0 {
		return nil
	}
	_, err := d.requestBuffers(0)
	return err
}

// mapBuffers gets buffers from the driver, maps each into memory and queues it to be filled.
func (d *device) mapBuffers() (err error) {
	count := d.shared
	if count == 0 {
		count, err = d.requestBuffers(wantedBuffers)
	}
	if err != nil {
		return err
	}
	if count < 2 || count > maxBuffers {
		return transport.Unavailable("", "%s provides %s, and camctl works with 2 to %d",
			d.name, plural.Count(int(count), "buffer"), maxBuffers)
	}
	for i := range int(count) {
		_, plane, err := d.exchange(vidiocQuerybuf, i)
		if err != nil {
			return d.failed("describe a buffer", err)
		}
		if plane.Length == 0 || plane.Length > maxBufferBytes {
			return transport.Unavailable("", "%s provides a buffer of %d bytes", d.name, plane.Length)
		}
		if err := sysfile.Control(d.file, func(fd int) error {
			mapping, err := unix.Mmap(fd, int64(uint32(plane.M)), int(plane.Length), unix.PROT_READ, unix.MAP_SHARED)
			if err == nil {
				d.mappings = append(d.mappings, mapping)
			}
			return err
		}); err != nil {
			return d.failed("share a buffer", err)
		}
		if err := d.release(i); err != nil {
			return err
		}
	}
	return nil
}

func (d *device) buffers() int { return len(d.mappings) }

func (d *device) release(index int) error {
	_, _, err := d.exchange(vidiocQbuf, index)
	return d.failed("take a buffer", err)
}

func (d *device) take(ctx context.Context, deadline time.Time) (*buffer, error) {
	for ready := false; ; {
		b, plane, err := d.exchange(vidiocDqbuf, 0)
		if err == nil {
			filled, err := d.describe(b, plane)
			if err == nil {
				d.weighStatus(filled)
			}
			return filled, err
		}
		if !errors.Is(err, unix.EAGAIN) {
			return nil, d.failed("deliver a frame", err)
		}
		wait := min(time.Until(deadline), pollSlice)
		if wait <= 0 || ctx.Err() != nil {
			d.disproved &^= signalFlags
			return nil, ctx.Err()
		}
		if ready { // A driver that polls as ready with nothing to give must not make this loop spin.
			_ = ctxwait.Sleep(ctx, time.Millisecond)
		}
		_ = sysfile.Control(d.file, func(fd int) error {
			n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, int(wait.Milliseconds())+1)
			ready = n > 0
			return err
		})
	}
}

// describe turns what the driver said of a filled buffer into a buffer. Its data is nil if the lengths are
// impossible.
func (d *device) describe(b v4l2Buffer, plane v4l2Plane) (*buffer, error) {
	if b.Index >= uint32(len(d.mappings)) {
		return nil, transport.Unavailable("", "%s delivered buffer %d, but has only %d", d.name, b.Index, len(d.mappings))
	}
	out := &buffer{
		index:    int(b.Index),
		field:    field(b.Field),
		sequence: b.Sequence,
		flagged:  b.Flags&v4l2BufFlagError != 0,
	}
	if mapping := d.mappings[b.Index]; plane.DataOffset <= plane.Bytesused && plane.Bytesused <= uint32(len(mapping)) {
		out.data = mapping[plane.DataOffset:plane.Bytesused]
	}
	var now unix.Timespec
	wall := time.Now() // This clock is read first, so that a delay here makes the buffer seem older.
	monotonic := b.Flags&v4l2BufFlagTimestampMask == v4l2BufFlagTimestampMonotonic
	if monotonic && unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) == nil {
		sinceBoot := time.Duration(b.Timestamp[0])*time.Second + time.Duration(b.Timestamp[1])*time.Microsecond
		out.stamp = wall.Add(sinceBoot - time.Duration(now.Nano()))
		out.stampsStart = b.Flags&v4l2BufFlagTstampSrcMask == v4l2BufFlagTstampSrcSoe
	}
	return out, nil
}
