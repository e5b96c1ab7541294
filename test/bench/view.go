//go:build linux

package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const (
	viewTime = 6 * time.Second
	// slowPause is how long a slow watcher spends on each frame.
	slowPause = 200 * time.Millisecond
)

// watcher connects to a view. Each call of next gets a frame, and returns its X-Timestamp header.
type watcher func(ctx context.Context, url string) (next func() string)

// view runs 'visca view' at 1080p, watched and not. The simulator runs inside camctl, so its cost counts too.
func (b bench) view() {
	for _, c := range []struct {
		name  string
		start func(*exec.Cmd) error
		watch watcher
		pause time.Duration
	}{
		{"`visca view` at 1080p, watched as the page does", (*exec.Cmd).Start, watchPage, 0},
		{"The same, with camctl held to one core", startOnOneCore, watchPage, 0},
		{"On all cores, by a watcher that takes 200 ms a frame", (*exec.Cmd).Start, watchPage, slowPause},
		{"`/stream.mjpg`", (*exec.Cmd).Start, watchStream, 0},
		{"The same by a watcher that takes 200 ms a frame", (*exec.Cmd).Start, watchStream, slowPause},
	} {
		var frames string
		cost := b.runView(c.start, func(url string) { frames = measureFrames(url, c.watch, c.pause) })
		fmt.Printf("| %s | %s, %s |\n", c.name, frames, cost)
	}
	fmt.Printf("| `visca view` with no watcher | %s |\n",
		b.runView((*exec.Cmd).Start, func(string) { time.Sleep(viewTime) }))
}

// runView describes the share of a core that the view used, and its peak memory.
func (b bench) runView(start func(*exec.Cmd) error, during func(url string)) string {
	cmd := b.command("visca view -q --port sim --listen 127.0.0.1:0")
	cmd.Stderr = os.Stderr
	stdout := bufio.NewReader(must(cmd.StdoutPipe()))
	begun := time.Now()
	must(0, start(cmd))
	during(strings.TrimSpace(must(stdout.ReadString('\n'))))
	_, peak, _ := strings.Cut(string(must(os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)))), "VmHWM:")
	var memory float64
	must(fmt.Sscan(peak, &memory))
	_ = cmd.Process.Signal(syscall.SIGINT)
	_ = cmd.Wait()
	cpu := cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	return fmt.Sprintf("%.0f%% of a core, %.1f MB at peak", 100*cpu.Seconds()/time.Since(begun).Seconds(), memory/1024)
}

// startOnOneCore starts a process from a thread that is held to one core, so that the process inherits that limit.
func startOnOneCore(cmd *exec.Cmd) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var all, one unix.CPUSet
	must(0, unix.SchedGetaffinity(0, &all))
	for core := 0; one.Count() == 0; core++ {
		if all.IsSet(core) {
			one.Set(core)
		}
	}
	must(0, unix.SchedSetaffinity(0, &one))
	defer func() { must(0, unix.SchedSetaffinity(0, &all)) }()
	return cmd.Start()
}

// measureFrames describes the rate of the frames that reach a watcher, and their age once it has read them.
func measureFrames(url string, watch watcher, pause time.Duration) string {
	ctx, cancel := context.WithTimeout(context.Background(), 5*viewTime)
	defer cancel()
	next := watch(ctx, url)
	for range 5 { // The first frames are from while the view was idle, or come early to make up for that.
		next()
	}
	var ages []time.Duration
	start := time.Now()
	for time.Since(start) < viewTime {
		time.Sleep(pause)
		arrived := time.UnixMicro(int64(1e6 * must(strconv.ParseFloat(next(), 64))))
		ages = append(ages, time.Since(arrived))
	}
	rate := float64(len(ages)) / time.Since(start).Seconds()
	slices.Sort(ages)
	return fmt.Sprintf("%.1f frames/s, %d ms old (95%% within %d)",
		rate, ages[len(ages)/2].Milliseconds(), ages[len(ages)*95/100].Milliseconds())
}

// fetch returns a reply's header and body. The body is closed when ctx ends.
func fetch(ctx context.Context, url string) (http.Header, io.Reader) {
	request := must(http.NewRequestWithContext(ctx, http.MethodGet, url, nil))
	reply := must(http.DefaultClient.Do(request)) //nolint:bodyclose // It is closed below.
	context.AfterFunc(ctx, func() { _ = reply.Body.Close() })
	return reply.Header, reply.Body
}

// watchPage makes the page's requests: it waits for a status with a new frame, and then gets the picture.
func watchPage(ctx context.Context, url string) func() string {
	var status struct{ Frame int }
	return func() string {
		for shown := status.Frame; status.Frame == shown; {
			_, body := fetch(ctx, fmt.Sprint(url, "status?after=", shown))
			must(0, json.Unmarshal(must(io.ReadAll(body)), &status))
		}
		header, body := fetch(ctx, url+"preview.jpg?timestamp")
		must(io.Copy(io.Discard, body))
		return header.Get("X-Timestamp")
	}
}

func watchStream(ctx context.Context, url string) func() string {
	header, body := fetch(ctx, url+"stream.mjpg?timestamp")
	_, params, err := mime.ParseMediaType(header.Get("Content-Type"))
	parts := multipart.NewReader(body, must(params, err)["boundary"])
	return func() string {
		part := must(parts.NextPart())
		must(io.Copy(io.Discard, part))
		return part.Header.Get("X-Timestamp")
	}
}
