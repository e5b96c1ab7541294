package viscasim

import (
	"testing"

	"github.com/camctl/camctl/internal/wiretest"
)

func TestCameraOnTheWire(t *testing.T) {
	const zoomToEnd = "> 81 01 04 47 04 00 00 00 FF"
	for name, lines := range map[string][]string{
		"another client's opening": {
			"> 88 30 01 FF", "< 88 30 02 FF", "> 81 01 00 01 FF", "< 90 50 FF",
			"> 81 09 00 02 FF", "< 90 50 00 20 04 xx xx xx 02 FF", "> 81 09 06 06 FF", "< 90 50 03 FF",
		},
		"a move takes time": {zoomToEnd, "< 90 41 FF", "> 81 01 04 07 00 FF", "< 90 62 41 FF", "~ 2s", "< 90 51 FF"},
		"two sockets": {
			"> 81 01 04 38 03 FF", "< 90 41 FF 90 51 FF", zoomToEnd, "> 81 01 04 48 0F 0F 0F 0F FF", "> 81 01 04 61 02 FF",
			"< 90 41 FF 90 42 FF 90 60 03 FF", "> 81 21 FF", "> 81 21 FF", "< 90 61 04 FF 90 61 05 FF", "~ 3s", "< 90 52 FF",
		},
		"IF_Clear aborts": {zoomToEnd, "> 88 01 00 01 FF", "< 90 41 FF 88 01 00 01 FF", "~ 3s", "<"},
		"standby": {
			"> 81 01 04 00 03 FF", "~ 1s", "< 90 41 FF 90 51 FF", "> 81 09 04 00 FF", "< 90 50 03 FF",
			"> 81 09 04 47 FF", "< 90 60 41 FF", "> 81 01 04 61 02 FF", "< 90 61 41 FF",
		},
		"bad packets": {
			"> 81 01 06 01 FF", "< 90 60 02 FF", "> 81 01 04 47 04 00 00 01 FF", "< 90 60 02 FF", "> 81 09 FF", "< 90 60 02 FF",
			"> 81 01 04 73 00 00 00 00 00 00 00 00 00 00 00 00 FF", "< 90 60 01 FF", "> 82 09 04 00 FF", "<",
		},
		"presets": {
			"> 81 01 04 61 02 FF", "> 81 01 04 3F 01 02 FF", "> 81 01 04 61 03 FF", "> 81 01 04 3F 02 02 FF", "< ...",
			"> 81 09 04 61 FF", "< 90 50 02 FF", "> 81 09 04 3F FF", "< 90 50 02 FF",
		},
	} {
		wiretest.Run(t, name, func(t *testing.T) { wiretest.Talk(t, New(nil).Connect(9600), lines...) })
	}
	wiretest.Run(t, "wrong rate", func(t *testing.T) {
		wiretest.Talk(t, New(nil).Connect(38400), "> 81 09 04 00 FF", "<")
	})
}
