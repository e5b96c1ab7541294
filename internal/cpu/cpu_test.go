package cpu

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestCgroupLimit(t *testing.T) {
	none := math.Inf(1)
	for name, c := range map[string]struct {
		groups string
		files  map[string]string
		want   float64
	}{
		"no control groups": {"", nil, none},
		"no limit":          {"0::/\n", map[string]string{"cpu.max": "max 100000\n"}, none},
		"a container":       {"0::/\n", map[string]string{"cpu.max": "50000 100000\n"}, 0.5},
		"a lower limit above the service": {"0::/a.slice/b.service\n", map[string]string{
			"a.slice/cpu.max": "150000 100000\n", "a.slice/b.service/cpu.max": "300000 100000\n",
			"other.slice/cpu.max": "1000 100000\n",
		}, 1.5},
		"version 1, named from outside": {"5:cpuset:/\n4:cpu,cpuacct:/docker/1f\n0::/\n", map[string]string{
			"cpu/cpu.cfs_quota_us": "25000\n", "cpu/cpu.cfs_period_us": "100000\n",
		}, 0.25},
		"version 1, no limit": {"4:cpu,cpuacct:/\n", map[string]string{
			"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n",
		}, none},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}}
		for file, text := range c.files {
			root["sys/fs/cgroup/"+file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root); got != c.want {
			t.Errorf("%s: got %v cores, want %v", name, got, c.want)
		}
	}
}
