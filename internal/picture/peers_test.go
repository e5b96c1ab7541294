package picture

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// peers print the mean and the standard deviation of a file's luma.
var peers = map[string]func(t *testing.T, path string) (mean, deviation float64){
	"convert": func(t *testing.T, path string) (mean, deviation float64) {
		out := output(
			t,
			"convert",
			path,
			"-grayscale",
			"Rec601Luma",
			"-format",
			"%[fx:255*mean] %[fx:255*standard_deviation]",
			"info:",
		)
		_, _ = fmt.Sscan(out, &mean, &deviation)
		return mean, deviation
	},
	"ffmpeg": func(t *testing.T, path string) (mean, deviation float64) {
		levels := []byte(output(t, "ffmpeg", "-v", "error", "-i", path, "-f", "rawvideo", "-pix_fmt", "gray", "-"))
		var squares float64
		for _, level := range levels {
			mean, squares = mean+float64(level), squares+float64(level)*float64(level)
		}
		mean /= float64(len(levels))
		return mean, math.Sqrt(squares/float64(len(levels)) - mean*mean)
	},
}

func output(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), program, args...).Output()
	if err != nil {
		t.Fatal(program, err)
	}
	return string(out)
}

func TestAgreesWithOtherPrograms(t *testing.T) {
	paths, _ := filepath.Glob("../../../shared/samples/*.jpg")
	for program, tolerance := range map[string]float64{"convert": 0.5, "ffmpeg": 0.1} {
		t.Run(program, func(t *testing.T) {
			if _, err := exec.LookPath(
				program,
			); err != nil || len(paths) == 0 ||
				runtime.GOOS == "windows" { // On Windows, convert is a tool for disks.
				t.Skip("needs the program, and sample pictures beside the checkout")
			}
			for _, path := range paths {
				file, _ := os.ReadFile(path)
				img, err := Decode(bytes.NewReader(file))
				if err != nil {
					t.Fatal(err)
				}
				ours, _ := gauge(t).Measure(img)
				mean, deviation := peers[program](t, path)
				t.Logf(
					"%s: brightness %v and %.3f, contrast %v and %.3f",
					filepath.Base(path),
					ours.Brightness,
					mean,
					ours.Contrast,
					deviation,
				)
				if !(math.Abs(float64(ours.Brightness)-mean) <= tolerance &&
					math.Abs(float64(ours.Contrast)-deviation) <= tolerance) {
					t.Errorf("they differ by more than %v", tolerance)
				}
			}
		})
	}
}
