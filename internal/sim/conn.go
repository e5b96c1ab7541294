// Package sim holds what the simulated serial cameras share: a wire on which bytes take their real time, line
// noise, named faults and the pseudo-terminal. The cameras are in packages below it, and import no driver. Start
// with Camera and Conn in conn.go.
package sim

import (
	"cmp"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

// AnyRate as the host's rate stands for a link that always matches the camera, such as a serial server.
const AnyRate = 0

// deliveryStep is how often a long reply is handed over while it is still arriving.
const deliveryStep = 4 * time.Millisecond

// Camera is a simulated camera: a state machine that is told the time, and never sleeps or blocks.
type Camera interface {
	// Baud is the camera's rate, or 0 if it has yet to pick one.
	Baud() int
	// Receive takes one byte that finished arriving at the given time.
	Receive(at time.Time, hostBaud int, b byte, out Sender)
	// Advance does what has fallen due, and returns when it next needs calling, or the zero time.
	Advance(now time.Time, out Sender) time.Time
}

// Sender queues bytes that start leaving the camera at the given time, or when the wire is free.
type Sender func(at time.Time, baud int, data []byte)

// Resettable is a Camera with a reset pin.
type Resettable interface {
	SetReset(now time.Time, asserted bool)
}

// Conn is the host's end of a wire to a Camera. Bytes take their real time in both directions.
type Conn struct {
	// Precise makes waits end with a system call, which is more exact than the runtime's millisecond timers.
	// Leave it off in fake time.
	Precise bool
	// Noise, if set, damages the bytes in both directions.
	Noise *Noise
	// Batch, if set, hands bytes to the host only this often, as a USB adapter does.
	Batch time.Duration
	// DeliveryStep, if set, is how often a long reply is handed over while it is still arriving. Its end is never
	// delayed. A longer step than the default 4 ms saves CPU in tests that move many bytes in fake time.
	DeliveryStep time.Duration

	mu       sync.Mutex
	camera   Camera
	baud     int
	upFree   time.Time // upFree is when the host's last byte will have arrived.
	downFree time.Time // downFree is when the camera's last byte will have arrived.
	pending  []burst   // pending holds the camera's bytes that the host has not read yet.
	deadline time.Time
	changed  chan struct{} // changed wakes a waiting Read, so that it polls again.
	closed   bool

	// fakeClock is true once the clock has been seen to stand still during a sleep in the kernel.
	fakeClock atomic.Bool
}

// burst is a run of bytes sent back to back.
type burst struct {
	start time.Time
	baud  int
	data  []byte
	read  int // read counts the bytes that the host has taken.
}

func (b *burst) end() time.Time { return b.start.Add(WireTime(len(b.data), b.baud)) }

// arrived counts the bytes that have reached the host by now.
func (b *burst) arrived(now time.Time) int {
	if !now.Before(b.end()) {
		return len(b.data)
	}
	return max(b.read, int(now.Sub(b.start).Seconds()*float64(b.baud)/bitsPerByte))
}

const bitsPerByte = 10

// WireTime is how long n bytes take at 8N1. It repeats the transport's function on purpose, so that a mistake in
// the drivers cannot also be in the simulators and the benchmark.
func WireTime(n, baud int) time.Duration {
	return time.Duration(n) * bitsPerByte * time.Second / time.Duration(baud)
}

// Connect wires a host at the given rate to camera.
func Connect(camera Camera, baud int) *Conn {
	return &Conn{camera: camera, baud: baud, changed: make(chan struct{}, 1)}
}

// Write returns at once, as a write to a UART's buffer does.
func (c *Conn) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.unlockAndWake()
	if c.closed {
		return 0, os.ErrClosed
	}
	baud := c.baud
	if baud == AnyRate {
		baud = c.camera.Baud()
	}
	c.upFree = later(c.upFree, time.Now())
	for _, part := range c.Noise.damage(p) {
		c.upFree = c.upFree.Add(part.delay)
		for _, b := range part.data {
			if baud != 0 {
				c.upFree = c.upFree.Add(WireTime(1, baud))
			}
			c.camera.Receive(c.upFree, c.baud, b, c.send)
		}
	}
	return len(p), nil
}

// BoundsWrites tells transport.WriteAll that Write never waits.
func (*Conn) BoundsWrites() {}

// send is the Sender that the camera is given. It queues bytes behind those that are still on the wire.
func (c *Conn) send(at time.Time, baud int, data []byte) {
	for _, part := range c.Noise.damage(data) {
		if len(part.data) > 0 {
			b := burst{start: later(at, c.downFree).Add(part.delay), baud: baud, data: part.data}
			c.pending = append(c.pending, b)
			c.downFree = b.end()
		}
	}
}

// Read waits for bytes from the camera.
func (c *Conn) Read(p []byte) (int, error) {
	for {
		n, next, exact, err := c.poll(p)
		if n > 0 || err != nil {
			return n, err
		}
		c.wait(next, exact && c.Precise)
	}
}

// poll copies the bytes that have arrived into p. It also returns when to poll next, and exact is true if a reply
// ends at that very time.
func (c *Conn) poll(p []byte) (n int, next time.Time, exact bool, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	switch {
	case c.closed:
		return 0, next, false, os.ErrClosed
	case !c.deadline.IsZero() && !now.Before(c.deadline):
		return 0, next, false, os.ErrDeadlineExceeded
	}
	next = sooner(c.deadline, c.camera.Advance(now, c.send))
	handedOver := now.Truncate(c.Batch)
	for len(c.pending) > 0 {
		b := &c.pending[0]
		copied := copy(p[n:], b.data[b.read:b.arrived(handedOver)])
		n += copied
		b.read += copied
		if b.read < len(b.data) {
			step := cmp.Or(c.DeliveryStep, deliveryStep)
			due := later(now, b.start).Add(step)
			if b.end().Sub(due) < step {
				due = b.end()
			}
			if c.Batch > 0 {
				due = handedOver.Add(c.Batch)
			}
			next = sooner(next, due)
			return n, next, next.Equal(b.end()), nil
		}
		c.pending = c.pending[1:]
	}
	return n, next, false, nil
}

// wait sleeps until the given time, or until the Conn changes. The zero time means no limit.
func (c *Conn) wait(until time.Time, precise bool) {
	if until.IsZero() {
		<-c.changed
		return
	}
	const timerError = 1500 * time.Microsecond
	left := time.Until(until)
	if precise && left <= timerError {
		c.sleepInKernel(left)
		time.Sleep(time.Until(until))
		return
	}
	if precise {
		left -= timerError
	}
	select {
	case <-time.After(left):
		if precise {
			c.sleepInKernel(time.Until(until))
		}
	case <-c.changed:
	}
}

// sleepInKernel calls preciseSleep until that proves useless. A test's fake clock does not move while the kernel
// sleeps, so each such sleep would only cost the test real time.
func (c *Conn) sleepInKernel(d time.Duration) {
	if d <= 0 || c.fakeClock.Load() {
		return
	}
	start := time.Now()
	preciseSleep(d)
	c.fakeClock.Store(time.Since(start) == 0)
}

// SetReadDeadline also applies to a Read that is waiting.
func (c *Conn) SetReadDeadline(t time.Time) error {
	c.mu.Lock()
	defer c.unlockAndWake()
	c.deadline = t
	return nil
}

// SetBaud sets the host's rate.
func (c *Conn) SetBaud(baud int) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.baud = baud
	return nil
}

// SetDTR drives the camera's reset pin, if it has one.
func (c *Conn) SetDTR(on bool) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if camera, ok := c.camera.(Resettable); ok {
		camera.SetReset(time.Now(), on)
		if on {
			c.pending = nil
			c.downFree = time.Time{}
		}
	}
	return nil
}

// SetRTS is wired to the same pin as DTR.
func (c *Conn) SetRTS(on bool) error { return c.SetDTR(on) }

// Close unplugs the wire. The camera keeps its state, and can be connected again.
func (c *Conn) Close() error {
	c.mu.Lock()
	defer c.unlockAndWake()
	c.closed = true
	return nil
}

func (c *Conn) unlockAndWake() {
	c.mu.Unlock()
	select {
	case c.changed <- struct{}{}:
	default:
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// sooner returns the earlier of two times, and treats the zero time as never.
func sooner(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
