package session

import (
	"context"
	"io"
	"net"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/pkg/adcm"
	"github.com/camctl/camctl/pkg/ucam"
)

// The tests in this file are about the real lock files, which the fake lock cannot stand in for.

func TestServerIsLentWhateverTheTemporaryDirectory(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = listener.Close() }()
	go serveOneAtATime(listener, ucamsim.New(ucamsim.Config{Baud: 921600, Awake: true}))
	opts := testOptions(921600, time.Minute)
	// The timeout is long so that a loaded machine does not cause a retry.
	opts.Timeout = 5 * time.Second
	newClient := func() *process {
		t.Setenv("TMPDIR", t.TempDir())
		return newProcess(t, NewUcamSource("tcp://"+listener.Addr().String(), opts, t.TempDir()))
	}

	series := newClient()
	series.startSeries()
	newClient().once(set(ucam.Settings{Light: ucam.Light60Hz}))
	series.trace.take()
	series.takeFrame()
	series.wantSent("AA 13 00 00 00 00")
}

func serveOneAtATime(listener net.Listener, camera *ucamsim.Camera) {
	line := camera.Connect()
	_ = line.SetBaud(921600)
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		_ = line.SetReadDeadline(time.Time{})
		var replies sync.WaitGroup
		replies.Go(func() { _, _ = io.Copy(conn, line) })
		_, _ = io.Copy(line, conn)
		_ = line.SetReadDeadline(time.Now())
		replies.Wait()
		_ = conn.Close()
	}
}

func TestLoggingRunSeesWhatABorrowerWrote(t *testing.T) {
	bus := "sim:" + filepath.Join(t.TempDir(), "adcm.json")
	register := adcm.Register{Space: adcm.Pipeline, Address: 0x4C}
	var got adcm.Value
	read := func(ctx context.Context, c *adcm.Camera) (err error) {
		got, err = c.Read(ctx, register)
		return err
	}
	write := func(ctx context.Context, c *adcm.Camera) error { return c.Write(ctx, register, 0x1234) }

	run := Adcm(bus, adcm.DefaultOptions())
	defer func() { must(t, run.Close()) }()
	must(t, run.Do(t.Context(), read))
	must(t, Adcm(bus, adcm.DefaultOptions()).Once(t.Context(), write))
	must(t, run.Do(t.Context(), read))
	if got != 0x1234 {
		t.Errorf("read %#04x", got)
	}
}
