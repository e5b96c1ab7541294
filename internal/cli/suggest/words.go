package suggest

import (
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/lazy"
)

// synonyms lists, for a command, a flag or a value, what other programs call it.
var synonyms = map[string]string{
	"ucam":    "ucam3 ucam-iii",
	"visca":   "vd1010",
	"adcm":    "adcm1650 adcm-1650",
	"snap":    "capture photo picture shot snapshot take grab",
	"view":    "live preview stream",
	"inquire": "get query read status show info",
	"restore": "load",
	"recall":  "goto load",
	"ports":   "list ls devices",
	"read":    "get peek",
	"write":   "set poke",
	"sync":    "ping wake",
	"tele":    "in",
	"wide":    "out",
	"wb":      "white-balance whitebalance",

	"output":   "file filename out outfile",
	"port":     "device dev serial tty",
	"baud":     "baudrate baud-rate rate",
	"size":     "resolution res",
	"trace":    "verbose debug v",
	"quiet":    "silent",
	"count":    "n frames number num",
	"interval": "every period",
	"for":      "duration time",
	"address":  "addr",
	"addr":     "address",

	"on":     "1 true yes enable",
	"off":    "0 false no disable standby",
	"gray8":  "mono",
	"crycby": "yuv yuyv",
}

var decimalNumber = lazy.Regexp(`^[-+]?(0|[1-9]\d*)(\.\d+)?$`)

// Near lists the names that a word is a synonym or a misspelling of. A number is never taken for a misspelling of
// another, which could be far from what was wanted.
func Near(word string, names []string) []string {
	word = strings.ReplaceAll(strings.ToLower(word), "_", "-")
	if meant := synonymsOf(word, names); meant != nil {
		return meant
	}
	if isNumber := strings.IndexAny(strings.TrimLeft(word, "+-."), "0123456789") == 0; isNumber {
		return nil
	}
	return hint.Near(word, names)
}

func synonymsOf(word string, names []string) (meant []string) {
	for _, name := range names {
		if slices.Contains(strings.Fields(synonyms[name]), word) {
			meant = append(meant, name)
		}
	}
	return meant
}

// WithUnits lists the physical VISCA values that a bare number could stand for.
func WithUnits(word string) []string {
	if !decimalNumber().MatchString(word) {
		return nil
	}
	return []string{word + "x", word + "dB", word + "%", word + "deg", "1/" + word}
}
