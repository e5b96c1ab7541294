//go:build linux

package main

import (
	"bufio"
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
)

// bench runs one camctl binary in a scratch directory.
type bench struct {
	binary, dir string
	scene       *ucamsim.Scene
}

// plugIn serves a simulated camera on a new pseudo-terminal.
func plugIn(conn *sim.Conn, baud int) (port string, unplug func()) {
	terminal := must(sim.OpenTerminal(baud))
	ctx, stop := context.WithCancel(context.Background())
	go func() { _ = terminal.Serve(ctx, conn) }()
	return terminal.Path, stop
}

// plugInUcam serves a new uCAM. It first deletes what camctl remembers of ports, as the new camera may get an
// earlier one's path.
func (b bench) plugInUcam(cfg ucamsim.Config) (port string, unplug func()) {
	_ = os.RemoveAll(filepath.Join(b.dir, "camctl"))
	cfg.Scene = b.scene
	return plugIn(ucamsim.New(cfg).Connect(), 115200)
}

func (b bench) command(line string) *exec.Cmd {
	cmd := exec.CommandContext(context.Background(), b.binary, strings.Fields(line)...)
	cmd.Dir, cmd.Env = b.dir, []string{"XDG_CACHE_HOME=" + b.dir}
	return cmd
}

func (b bench) time(line string) time.Duration {
	cmd := b.command(line)
	cmd.Stderr = os.Stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		log.Fatalf("%s: %v", line, err)
	}
	return time.Since(start)
}

func medianOf(runs int, measure func() time.Duration) time.Duration {
	times := make([]time.Duration, runs)
	for i := range times {
		times[i] = measure()
	}
	slices.Sort(times)
	return times[runs/2]
}

func (b bench) median(runs int, line string) time.Duration {
	return medianOf(runs, func() time.Duration { return b.time(line) })
}

func (b bench) size(file string) int { return int(must(os.Stat(filepath.Join(b.dir, file))).Size()) }

var traceLine = regexp.MustCompile(`(?m)^ *[\d.]+ ([<>])((?: [0-9A-F]{2})+) `)

// traffic counts, from a trace, the messages sent, the I2C block selects among them, and all bytes.
func (b bench) traffic(line string) (sent, selects, bytes int) {
	trace := string(must(b.command(line + " --trace").CombinedOutput()))
	for _, match := range traceLine.FindAllStringSubmatch(trace, -1) {
		bytes += len(match[2]) / 3
		if match[1] == ">" {
			sent++
			selects += strings.Count(match[2][:3], "FE")
		}
	}
	return sent, selects, bytes
}

// peakMemory reads an endless series' resident high-water mark, in MB, after these numbers of frames.
func (b bench) peakMemory(line string, after ...int) []float64 {
	cmd := b.command(line)
	paths := bufio.NewScanner(must(cmd.StdoutPipe()))
	must(0, cmd.Start())
	var peaks []float64
	for frame := 1; len(peaks) < len(after); frame++ {
		if !paths.Scan() {
			log.Fatalf("%s ended at frame %d", line, frame)
		}
		if frame == after[len(peaks)] {
			status := must(os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)))
			kilobytes := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]
			peaks = append(peaks, must(strconv.ParseFloat(string(kilobytes), 64))/1024)
		}
	}
	_ = cmd.Process.Signal(os.Interrupt)
	_ = cmd.Wait()
	return peaks
}
