package capture

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/camctl/camctl/internal/lazy"
	"github.com/camctl/camctl/internal/transport/netserial"
)

// maxLabel leaves room for the rest of a file name, which most file systems limit to 255 bytes.
const maxLabel = 120

var (
	unsafeInName = lazy.Regexp(`[^A-Za-z0-9._-]+`)
	// windowsDevice matches names that open a device on Windows, in any directory and with any extension.
	windowsDevice = lazy.Regexp(`(?i)^(com\d|lpt\d|con|prn|aux|nul)(\.|$)`)
)

// Labels gives each port its text for %p: its base name, made safe in a file name. Ports that would
// share one, even on a file system that ignores case, get -1, -2 and so on in their order.
func Labels(ports []string) []string {
	labels, uses := make([]string, len(ports)), map[string]int{}
	for i, port := range ports {
		labels[i] = label(netserial.WithoutOptions(port))
		uses[strings.ToLower(labels[i])]++
	}
	for i, base := range labels {
		if uses[strings.ToLower(base)] == 1 {
			continue
		}
		for n := 1; uses[strings.ToLower(labels[i])] > 0; n++ {
			labels[i] = fmt.Sprint(base, "-", n)
		}
		uses[strings.ToLower(labels[i])] = 1
	}
	return labels
}

func label(port string) string {
	base := port[strings.LastIndexAny(port, `/\`)+1:]
	base = unsafeInName().ReplaceAllString(base, "_")
	base = strings.Trim(base[max(0, len(base)-maxLabel):], "._-") // The end is kept, as it has the serial number.
	return cmp.Or(windowsDevice().ReplaceAllString(base, "${1}_$2"), "port")
}
