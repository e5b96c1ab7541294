// Package cpu tells how much processor time this process may have, and how much it has used.
package cpu

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// Cores returns how many cores the process can keep busy. Under a container's or a service's limit, that may be a
// fraction. GOMAXPROCS is no substitute, because it rounds such a limit up, and to at least 2.
func Cores() float64 { return min(float64(runtime.NumCPU()), cgroupLimit(os.DirFS("/"))) }

// cgroupLimit returns the lowest limit, in cores, on the process's control group and those above it, or infinity.
// A container may see its own group as the root, under a name from outside. Going upwards finds that limit too.
func cgroupLimit(root fs.FS) float64 {
	limit := math.Inf(1)
	for line := range strings.Lines(read(root, "proc/self/cgroup")) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		var mount string
		var files []string
		switch {
		case controllers == "":
			mount, files = "sys/fs/cgroup", []string{"cpu.max"}
		case slices.Contains(strings.Split(controllers, ","), "cpu"):
			mount, files = "sys/fs/cgroup/cpu", []string{"cpu.cfs_quota_us", "cpu.cfs_period_us"}
		default:
			continue
		}
		for dir := path.Join(mount, path.Join("/", group)); strings.HasPrefix(dir, mount); dir = path.Dir(dir) {
			limit = min(limit, limitIn(root, dir, files))
		}
	}
	return limit
}

// limitIn divides the quota by the period, which the files give in that order. With no quota it returns infinity.
func limitIn(root fs.FS, dir string, files []string) float64 {
	var numbers []float64
	for _, file := range files {
		for field := range strings.FieldsSeq(read(root, path.Join(dir, file))) {
			if number, err := strconv.ParseFloat(field, 64); err == nil && number > 0 {
				numbers = append(numbers, number)
			}
		}
	}
	if len(numbers) != 2 {
		return math.Inf(1)
	}
	return numbers[0] / numbers[1]
}

// read returns a file's text, or "" if it cannot be read, as on a system with no control groups.
func read(root fs.FS, name string) string {
	text, _ := fs.ReadFile(root, name)
	return string(text)
}
