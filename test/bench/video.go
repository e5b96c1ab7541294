//go:build linux

package main

import (
	"context"
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/camctl/camctl/internal/sim/videosim"
)

// videoSnap times one YUYV frame becoming a JPEG file. camctl also draws the frame and syncs the
// file, which ffmpeg is spared. Both convert from limited-range BT.709 to full-range BT.601.
func (b bench) videoSnap() {
	const runs = 15
	ours := b.median(runs, "visca snap --video sim -o frame.jpg")
	fmt.Printf("| `visca snap`, 1080p YUYV to a JPEG file | %s |\n", millis(ours))
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		return
	}
	frame := must(videosim.New("sim")).Frame(videosim.AtRest, image.Pt(1920, 1080))
	must(0, os.WriteFile(filepath.Join(b.dir, "frame.yuyv"), frame, 0o644))
	for _, rival := range [][2]string{
		{"ffmpeg", "-vf scale=in_color_matrix=bt709:out_color_matrix=bt601:out_range=full"},
		{"ffmpeg, with no change of colour matrix", ""},
	} {
		args := "-v error -y -f rawvideo -pix_fmt yuyv422 -s 1920x1080 -i frame.yuyv " + rival[1] +
			" -pix_fmt yuvj420p -q:v 3 theirs.jpg"
		theirs := medianOf(runs, func() time.Duration {
			cmd := exec.CommandContext(context.Background(), "ffmpeg", strings.Fields(args)...)
			cmd.Dir, cmd.Stderr = b.dir, os.Stderr
			start := time.Now()
			must(0, cmd.Run())
			return time.Since(start)
		})
		fmt.Printf("| The same by %s | %s; camctl takes %.2f of that |\n",
			rival[0], millis(theirs), ours.Seconds()/theirs.Seconds())
	}
}
