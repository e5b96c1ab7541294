//go:build linux

package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"os"
	"strings"
	"syscall"
	"time"
)

const viewTime = 10 * time.Second

// view runs 'visca view' at 1080p, watched and not. The simulator runs inside camctl, so its cost counts too.
func (b bench) view() {
	var fps float64
	share, memory := b.runView(func(url string) { fps = streamRate(url + "stream.mjpg") })
	fmt.Printf("| `visca view` at 1080p, one watcher | %.1f frames/s, %.0f%% of a core, %.1f MB at peak |\n",
		fps, 100*share, memory)
	share, memory = b.runView(func(string) { time.Sleep(viewTime) })
	fmt.Printf("| The same with no watcher | %.0f%% of a core, %.1f MB at peak |\n", 100*share, memory)
}

// runView returns the share of a core that the view used, and its peak memory in MB.
func (b bench) runView(during func(url string)) (share, memory float64) {
	cmd := b.command("visca view -q --port sim --listen 127.0.0.1:0")
	cmd.Stderr = os.Stderr
	stdout := bufio.NewReader(must(cmd.StdoutPipe()))
	start := time.Now()
	must(0, cmd.Start())
	during(strings.TrimSpace(must(stdout.ReadString('\n'))))
	_, peak, _ := strings.Cut(string(must(os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)))), "VmHWM:")
	must(fmt.Sscan(peak, &memory))
	_ = cmd.Process.Signal(syscall.SIGINT)
	_ = cmd.Wait()
	cpu := cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	return cpu.Seconds() / time.Since(start).Seconds(), memory / 1024
}

// streamRate counts the frames that reach a client.
func streamRate(url string) float64 {
	ctx, cancel := context.WithTimeout(context.Background(), 3*viewTime)
	defer cancel()
	request := must(http.NewRequestWithContext(ctx, http.MethodGet, url, nil))
	reply := must(http.DefaultClient.Do(request)) //nolint:bodyclose // It is closed below.
	defer func() { _ = reply.Body.Close() }()
	_, params, err := mime.ParseMediaType(reply.Header.Get("Content-Type"))
	parts := multipart.NewReader(reply.Body, must(params, err)["boundary"])
	readFrame := func() { must(io.Copy(io.Discard, must(parts.NextPart()))) }
	readFrame()
	readFrame() // The first frame was already waiting, so the clock starts at the second.
	frames, start := 0, time.Now()
	for ; time.Since(start) < viewTime; frames++ {
		readFrame()
	}
	return float64(frames) / time.Since(start).Seconds()
}
