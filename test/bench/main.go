//go:build linux

// Command bench times a camctl binary against the paced simulators, and prints a Markdown table. A case's floor
// is the least time that the wire allows. It is worked out in the same run, from the bytes that the picture or
// the command needs. Start with main, which lists the cases.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
	"github.com/camctl/camctl/internal/sim/viscasim"
)

const (
	snapshotWait = 200 * time.Millisecond
	checkedWait  = 150 * time.Millisecond // This is the wait that "ucam check" recommends for the simulator.
	shutterDelay = 150 * time.Millisecond
	settleTime   = 2 * time.Second
	frameBytes   = 6
)

func main() {
	frames := flag.Int("frames", 10_000, "length of the series that memory is measured over")
	image := flag.String("image", "", "a 640x480 JPEG to serve in place of the test card")
	only := flag.String("only", "", "run only these cases, such as ports,video")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: bench [flags] CAMCTL")
	}
	// Pictures go to the checkout's disk, so that the cost of syncing them counts.
	dir := must(os.MkdirTemp(".", ".bench-"))
	defer func() { _ = os.RemoveAll(dir) }()
	b := bench{binary: must(filepath.Abs(flag.Arg(0))), dir: must(filepath.Abs(dir))}
	if *image != "" {
		b.scene = must(ucamsim.LoadScene(must(os.ReadFile(*image))))
	}

	run := func(name string, measure func()) {
		if *only == "" || slices.Contains(strings.Split(*only, ","), name) {
			measure()
		}
	}
	fmt.Print("| Case | Time | Floor | Ratio |\n|---|--:|--:|--:|\n")
	for _, baud := range []int{115200, 921600, 3686400} {
		run(fmt.Sprint(baud), func() { b.snaps(baud) })
	}
	run("series", b.rawAndSeries)
	run("ports", b.sixteen)
	run("visca", b.visca)
	fmt.Print("\n| Measure | Result |\n|---|--:|\n")
	run("start", func() { fmt.Printf("| Start-up (`camctl version`) | %s |\n", millis(b.median(50, "version"))) })
	run("adcm", b.adcm)
	run("memory", func() { b.memory(*frames) })
	run("video", b.videoSnap)
	run("sustained", b.videoSeries)
	run("view", b.view)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func millis(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }

func report(name string, took, floor time.Duration) {
	fmt.Printf("| %s | %s | %s | %.3f |\n", name, millis(took), millis(floor), took.Seconds()/floor.Seconds())
}

// jpegBytes counts DATA, the packages with their requests, and the end of the transfer.
func jpegBytes(length int) int { return length + (length+505)/506*2*frameBytes + 2*frameBytes }

func (b bench) snaps(baud int) {
	// The sync is four frames; INITIAL, SET PACKAGE SIZE, SNAPSHOT and GET PICTURE are two each.
	floor := func() time.Duration {
		return snapshotWait + sim.WireTime(12*frameBytes+jpegBytes(b.size("img.jpg")), baud)
	}
	snap := fmt.Sprintf("ucam snap -b %d -o img.jpg -p ", baud)
	cold := medianOf(3, func() time.Duration {
		port, unplug := b.plugInUcam(ucamsim.Config{})
		defer unplug()
		return b.time(snap + port)
	})
	report(fmt.Sprintf("`snap` at %d, just powered up", baud), cold, floor()+settleTime)

	port, unplug := b.plugInUcam(ucamsim.Config{})
	defer unplug()
	b.time(snap + port)
	report(fmt.Sprintf("`snap` at %d, awake", baud), b.median(15, snap+port), floor())
	if baud == 921600 {
		hurried := b.median(15, fmt.Sprint(snap, port, " --snapshot-wait ", checkedWait))
		report(fmt.Sprintf("The same with `--snapshot-wait %v`", checkedWait),
			hurried, floor()-snapshotWait+checkedWait)
	}
	bare := medianOf(7, func() time.Duration { return bareSnap(port, baud) })
	report("The same frames from a bare client", bare, floor())
}

func (b bench) rawAndSeries() {
	const baud, count = 921600, 20
	port, unplug := b.plugInUcam(ucamsim.Config{})
	defer unplug()
	common := fmt.Sprintf(" -q -b %d -p %s", baud, port)
	b.time("ucam snap -o img.jpg" + common)
	rawFloor := snapshotWait + sim.WireTime(12*frameBytes+160*120*2, baud)
	report("`raw` to PNG at 921600", b.median(7, "ucam raw -o img.png"+common), rawFloor)

	transfer := sim.WireTime(2*frameBytes+jpegBytes(b.size("img.jpg")), baud)
	series := fmt.Sprintf("ucam snap --count %d -o series/%%n.jpg%s", count, common)
	report("Series of 20 at 921600", b.time(series), count*(snapshotWait+sim.WireTime(2*frameBytes, baud)+transfer))
	report("The same with `--live`", b.time(series+" --live"), count*(shutterDelay+transfer))
}

// sixteen times sixteen cameras, with one camera's time as the floor. The two runs alternate, so that both meet
// the same load.
func (b bench) sixteen() {
	const runs = 5
	for _, baud := range []int{115200, 921600} {
		ports, unplugs := make([]string, 16), make([]func(), 16)
		for i := range ports {
			ports[i], unplugs[i] = b.plugInUcam(ucamsim.Config{})
		}
		snap := fmt.Sprintf("ucam snap -q -b %d -o bench/%%p.jpg --ports ", baud)
		b.time(snap + strings.Join(ports, ","))
		var alone []time.Duration
		all := medianOf(runs, func() time.Duration {
			alone = append(alone, b.time(snap+ports[0]))
			return b.time(snap + strings.Join(ports, ","))
		})
		slices.Sort(alone)
		report(fmt.Sprintf("`snap` of 16 cameras at %d, awake", baud), all, alone[runs/2])
		for _, unplug := range unplugs {
			unplug()
		}
	}
}

func (b bench) visca() {
	const baud = 9600
	port, unplug := plugIn(viscasim.New(nil).Connect(baud), baud)
	defer unplug()
	for _, c := range []struct {
		command string
		runs    int
	}{{"mirror on", 50}, {"inquire zoom", 50}, {"inquire", 5}} {
		command := "visca " + c.command + " -p " + port
		sent, _, bytes := b.traffic(command)
		floor := sim.WireTime(bytes, baud) + time.Duration(sent)*viscasim.ReplyDelay
		report("`visca "+c.command+"`", b.median(c.runs, command), floor)
	}
}

func (b bench) adcm() {
	transfers, selects, _ := b.traffic("adcm dump --bus sim -o dump.csv")
	registers := strings.Count(string(must(os.ReadFile(filepath.Join(b.dir, "dump.csv")))), "\n") - 1
	guard, _, _ := b.traffic("adcm read REV --bus sim")
	fmt.Printf("| `adcm dump` of %d registers | %d transfers: %d for the guard, %d more block selects |\n",
		registers, transfers, guard-1, selects-1)
}

func (b bench) memory(frames int) {
	port, unplug := b.plugInUcam(ucamsim.Config{NoShutterDelay: true})
	defer unplug()
	series := "ucam snap -q --live --count 0 -b 3686400 -o memory/%n.jpg -p " + port
	fmt.Printf("| Peak memory, 200 frames of 640x480 | %.1f MB |\n", b.peakMemory(series, 200)[0])
	peaks := b.peakMemory(series+" --size 160x128", frames/10, frames)
	fmt.Printf("| Peak memory, %d and %d frames of 160x128 | %.1f and %.1f MB |\n",
		frames/10, frames, peaks[0], peaks[1])
}
