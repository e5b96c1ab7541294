//go:build linux

package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/sim/videosim"
)

const changeOfMatrix = "-vf scale=in_color_matrix=bt709:out_color_matrix=bt601:out_range=full"

// videoSnap times one YUYV frame becoming a JPEG file. camctl also draws the frame and syncs the
// file, which ffmpeg is spared. Both convert from limited-range BT.709 to full-range BT.601.
func (b bench) videoSnap() {
	const runs = 15
	ours := b.median(runs, "visca snap --video sim -o frame.jpg")
	fmt.Printf("| `visca snap`, 1080p YUYV to a JPEG file | %s |\n", millis(ours))
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		return
	}
	b.writeFrame("sim")
	for _, rival := range [][2]string{
		{"ffmpeg", changeOfMatrix},
		{"ffmpeg, with no change of colour matrix", ""},
	} {
		theirs := medianOf(runs, func() time.Duration { return costOf(b.ffmpeg(1, rival[1], "theirs.jpg")).elapsed })
		fmt.Printf("| The same by %s | %s; camctl takes %.2f of that |\n",
			rival[0], millis(theirs), ours.Seconds()/theirs.Seconds())
	}
}

// videoSeries times 120 YUYV frames becoming JPEG files, of the clean scene and of one with a sensor's noise. Both
// programs get the same frame again and again, as fast as they read it. Their runs alternate, to meet the same load.
func (b bench) videoSeries() {
	const frames, runs = 120, 3
	_, noFFmpeg := exec.LookPath("ffmpeg")
	const noisy = "sim:unpaced,stuck-picture,noise=4"
	series := func(device string, count int) string {
		return fmt.Sprintf("visca snap -q --video %s --count %d -o sustained/%%n.jpg", device, count)
	}
	for _, scene := range [][2]string{{"clean", "sim:unpaced"}, {"noisy", noisy}} {
		b.writeFrame(scene[1])
		var ours, theirs []cost
		for range runs {
			must(0, os.RemoveAll(filepath.Join(b.dir, "sustained")))
			ours = append(ours, costOf(b.command(series(scene[1], frames))))
			if noFFmpeg == nil {
				theirs = append(theirs, costOf(b.ffmpeg(frames, changeOfMatrix, "sustained/theirs-%d.jpg")))
			}
		}
		our := medianCost(ours)
		fmt.Printf("| `visca snap`, %d %s frames of 1080p YUYV to JPEG files | %v; %.0f frames/s |\n",
			frames, scene[0], our, frames/our.elapsed.Seconds())
		if noFFmpeg == nil {
			their := medianCost(theirs)
			fmt.Printf("| The same by ffmpeg | %v; camctl takes %.2f and %.2f of those |\n",
				their, our.elapsed.Seconds()/their.elapsed.Seconds(), our.processor.Seconds()/their.processor.Seconds())
		}
	}
	peaks := b.peakMemory(series(noisy, 0), frames, 4*frames)
	fmt.Printf("| Peak memory, %d and %d noisy frames of 1080p | %.1f and %.1f MB |\n",
		frames, 4*frames, peaks[0], peaks[1])
}

// writeFrame saves the simulator's first frame, for ffmpeg to read.
func (b bench) writeFrame(device string) {
	frame := must(videosim.New(device)).Frame(videosim.AtRest, videosim.FullHD)
	must(0, os.WriteFile(filepath.Join(b.dir, "frame.yuyv"), frame, 0o644))
}

// ffmpeg returns a command that makes JPEG files of the frame that writeFrame saved.
func (b bench) ffmpeg(frames int, filter, output string) *exec.Cmd {
	args := fmt.Sprintf("-v error -y -stream_loop %d -f rawvideo -pix_fmt yuyv422 -s 1920x1080 -i frame.yuyv %s "+
		"-pix_fmt yuvj420p -q:v 3 %s", frames-1, filter, output)
	cmd := exec.CommandContext(context.Background(), "ffmpeg", strings.Fields(args)...)
	cmd.Dir = b.dir
	return cmd
}

// cost is the time that a process took, by the clock and on all processors together.
type cost struct{ elapsed, processor time.Duration }

func (c cost) String() string {
	return fmt.Sprintf("%.2f s, and %.2f s of processor time", c.elapsed.Seconds(), c.processor.Seconds())
}

func costOf(cmd *exec.Cmd) cost {
	cmd.Stderr = os.Stderr
	start := time.Now()
	must(0, cmd.Run())
	return cost{time.Since(start), cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()}
}

// medianCost returns the run whose elapsed time is the median.
func medianCost(runs []cost) cost {
	slices.SortFunc(runs, func(a, b cost) int { return cmp.Compare(a.elapsed, b.elapsed) })
	return runs[len(runs)/2]
}
