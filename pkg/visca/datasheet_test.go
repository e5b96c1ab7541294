package visca_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/camctl/camctl/internal/wiretest"
	"github.com/camctl/camctl/pkg/visca"
)

// commandRows is the datasheet's command table, in its order.
//
//nolint:lll // This is a table of data.
const commandRows = `
power on                     | 81 01 04 00 02 FF
power off                    | 81 01 04 00 03 FF
zoom stop                    | 81 01 04 07 00 FF
zoom tele                    | 81 01 04 07 02 FF
zoom wide                    | 81 01 04 07 03 FF
zoom tele speed=0            | 81 01 04 07 20 FF
zoom wide speed=7            | 81 01 04 07 37 FF
zoom direct 2590             | 81 01 04 47 02 05 09 00 FF
focus stop                   | 81 01 04 08 00 FF
focus far                    | 81 01 04 08 02 FF
focus near                   | 81 01 04 08 03 FF
focus far speed=5            | 81 01 04 08 25 FF
focus near speed=1           | 81 01 04 08 31 FF
focus direct 0xFe12          | 81 01 04 48 0F 0E 01 02 FF
focus auto                   | 81 01 04 38 02 FF
focus manual                 | 81 01 04 38 03 FF
focus toggle                 | 81 01 04 38 10 FF
focus trigger                | 81 01 04 18 01 FF
focus sensitivity normal     | 81 01 04 58 02 FF
focus sensitivity low        | 81 01 04 58 03 FF
focus sensitivity high       | 81 01 04 58 04 FF
focus af-mode normal         | 81 01 04 57 00 FF
focus af-mode zoom-trigger   | 81 01 04 57 02 FF
zoom direct 2x focus=C123    | 81 01 04 47 01 0A 04 08 0C 01 02 03 FF
init lens                    | 81 01 04 19 01 FF
init camera                  | 81 01 04 19 03 FF
wb auto                      | 81 01 04 35 00 FF
wb indoor                    | 81 01 04 35 01 FF
wb outdoor                   | 81 01 04 35 02 FF
wb one-push                  | 81 01 04 35 03 FF
WB ATW                       | 81 01 04 35 04 FF
wb manual                    | 81 01 04 35 05 FF
wb trigger                   | 81 01 04 10 05 FF
rgain reset                  | 81 01 04 03 00 FF
rgain up                     | 81 01 04 03 02 FF
rgain down                   | 81 01 04 03 03 FF
rgain direct FF              | 81 01 04 43 00 00 0F 0F FF
bgain reset                  | 81 01 04 04 00 FF
bgain up                     | 81 01 04 04 02 FF
bgain down                   | 81 01 04 04 03 FF
bgain direct 10              | 81 01 04 44 00 00 01 00 FF
ae auto                      | 81 01 04 39 00 FF
ae manual                    | 81 01 04 39 03 FF
ae shutter                   | 81 01 04 39 0A FF
ae iris                      | 81 01 04 39 0B FF
shutter reset                | 81 01 04 0A 00 FF
shutter up                   | 81 01 04 0A 02 FF
shutter down                 | 81 01 04 0A 03 FF
shutter direct 15            | 81 01 04 4A 00 00 01 05 FF
gain reset                   | 81 01 04 0C 00 FF
gain up                      | 81 01 04 0C 02 FF
gain down                    | 81 01 04 0C 03 FF
gain direct 12dB             | 81 01 04 4C 00 00 00 07 FF
gain limit +28db             | 81 01 04 2C 0F FF
expcomp on                   | 81 01 04 3E 02 FF
expcomp off                  | 81 01 04 3E 03 FF
expcomp reset                | 81 01 04 0E 00 FF
expcomp up                   | 81 01 04 0E 02 FF
expcomp down                 | 81 01 04 0E 03 FF
expcomp direct -1.5dB        | 81 01 04 4E 00 00 00 06 FF
backlight on                 | 81 01 04 33 02 FF
backlight off                | 81 01 04 33 03 FF
wdr on                       | 81 01 04 3D 02 FF
wdr off                      | 81 01 04 3D 03 FF
aperture reset               | 81 01 04 02 00 FF
aperture up                  | 81 01 04 02 02 FF
aperture down                | 81 01 04 02 03 FF
aperture direct F            | 81 01 04 42 00 00 00 0F FF
nr 5                         | 81 01 04 53 05 FF
gamma 4                      | 81 01 04 5B 04 FF
mirror on                    | 81 01 04 61 02 FF
mirror off                   | 81 01 04 61 03 FF
freeze on                    | 81 01 04 62 02 FF
freeze off                   | 81 01 04 62 03 FF
flip on                      | 81 01 04 66 02 FF
flip off                     | 81 01 04 66 03 FF
defog on                     | 81 01 04 37 02 00 FF
defog off                    | 81 01 04 37 03 00 FF
icr on                       | 81 01 04 01 02 FF
icr off                      | 81 01 04 01 03 FF
auto-icr on                  | 81 01 04 51 02 FF
auto-icr off                 | 81 01 04 51 03 FF
preset reset 0               | 81 01 04 3F 00 00 FF
preset set 3                 | 81 01 04 3F 01 03 FF
preset recall 5              | 81 01 04 3F 02 05 FF
preset reset custom          | 81 01 04 3F 00 7F FF
preset set custom            | 81 01 04 3F 01 7F FF
preset recall custom         | 81 01 04 3F 02 7F FF
memsave set 7 BEEF           | 81 01 04 23 07 0B 0E 0E 0F FF
title set 0 a                | 81 01 04 73 10 00 00 00 00 00 00 00 00 00 00 FF | 81 01 04 73 20 00 1B 1B 1B 1B 1B 1B 1B 1B 1B FF | 81 01 04 73 30 1B 1B 1B 1B 1B 1B 1B 1B 1B 1B FF
title set 10 Zz&?!190":.,/-*HIPQX blink=on x=31 color=blue | 81 01 04 73 1A 00 1F 06 01 00 00 00 00 00 00 FF | 81 01 04 73 2A 19 19 1A 1C 1D 1E 26 27 49 4A FF | 81 01 04 73 3A 4C 4D 4E 4F 50 07 08 0F 10 17 FF
title clear all              | 81 01 04 74 1F FF
title show 10                | 81 01 04 74 2A FF
title hide 0                 | 81 01 04 74 30 FF
register set 72 13           | 81 01 04 24 72 01 03 FF
color-gain direct 120%       | 81 01 04 49 00 00 00 06 FF
color-hue direct -4deg       | 81 01 04 4F 00 00 00 05 FF
video-format 1080i60         | 81 01 04 24 72 00 01 FF
video-format 1080i50         | 81 01 04 24 72 00 04 FF
video-format 1080p30         | 81 01 04 24 72 00 06 FF
video-format 1080p25         | 81 01 04 24 72 00 08 FF
video-format 720p60          | 81 01 04 24 72 00 09 FF
video-format 720p50          | 81 01 04 24 72 00 0C FF
video-format 720p30          | 81 01 04 24 72 00 0E FF
video-format 720p25          | 81 01 04 24 72 01 01 FF
video-format 1080p60         | 81 01 04 24 72 01 03 FF
video-format 1080p50         | 81 01 04 24 72 01 04 FF`

// linkRows have replies of their own. That to a clear is its own bytes, so the version shows that it is no echo.
const linkRows = `
address-set | 88 30 01 FF    | 88 30 02 FF
clear       | 88 01 00 01 FF | 88 01 00 01 FF | 81 09 00 02 FF | 90 50 00 20 04 66 01 00 02 FF
cancel 2    | 81 22 FF       | 90 62 04 FF`

// inquiryRows is the datasheet's inquiry table: the packet after 81 09, and each answer after 90 50.
const inquiryRows = `
power           | 04 00    | 02=on | 03=off
zoom            | 04 47    | 02 05 09 00=2590 3.0x | 01 0A 04 08=1A48 2.0x | 04 00 00 00=4000 10.0x
focus-mode      | 04 38    | 02=auto | 03=manual
focus           | 04 48    | 0C 00 01 0F=C01F
af-sensitivity  | 04 58    | 02=normal | 03=low | 04=high
af-mode         | 04 57    | 00=normal | 02=zoom-trigger
wb              | 04 35    | 00=auto | 01=indoor | 02=outdoor | 03=one-push | 04=atw | 05=manual
rgain           | 04 43    | 00 00 0F 0E=FE
bgain           | 04 44    | 00 00 00 01=01
ae              | 04 39    | 00=auto | 03=manual | 0A=shutter | 0B=iris
shutter         | 04 4A    | 00 00 00 0B=0B 1/250 at 60/30 fps, 1/215 at 50/25 | 00 00 01 05=15 1/10000
gain            | 04 4C    | 00 00 00 01=01 0dB | 00 00 00 0F=0F 28dB
gain-limit      | 04 2C    | 04=04 6dB
expcomp-mode    | 04 3E    | 02=on | 03=off
expcomp         | 04 4E    | 00 00 00 01=01 -9dB | 00 00 00 0C=0C 7.5dB
backlight       | 04 33    | 02=on | 03=off
wdr             | 04 3D    | 02=on | 03=off
aperture        | 04 42    | 00 00 00 0A=0A
nr              | 04 53    | 05=5
gamma           | 04 5B    | 00=0
mirror          | 04 61    | 02=on | 03=off
freeze          | 04 62    | 02=on | 03=off
picture-effect  | 04 63    | 00=off | 04=bw
flip            | 04 66    | 02=on | 03=off
icr             | 04 01    | 02=on | 03=off
auto-icr        | 04 51    | 02=on | 03=off
icr-alarm       | 04 31    | 02=on | 03=off
preset          | 04 3F    | 03=3 | 7F=custom
memsave get 7   | 04 23 07 | 0B 0E 0E 0F=BEEF
display         | 04 15    | 02=on | 03=off
title-display   | 04 74    | 02=on | 03=off
version         | 00 02    | 00 20 04 90 A1 88 02=0020-0490-A188-02 vendor 0020, model 0490, ROM A188, 2 sockets
reply-interval  | 04 6A    | 00 00 01 0E=1E
register get 72 | 04 24 72 | 0F 0F=FF
video-format    | 04 24 72 | 01 03=1080p60
color-gain      | 04 49    | 00 00 00 00=00 60% | 00 00 00 0E=0E 200%
color-hue       | 04 4F    | 00 00 00 00=00 -14deg | 00 00 00 0E=0E 14deg`

func rows(table string) [][]string {
	var all [][]string
	for line := range strings.Lines(strings.TrimSpace(table)) {
		cells := strings.Split(line, "|")
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		all = append(all, cells)
	}
	return all
}

// isStep reports whether a command cannot be repeated, so that a marker goes ahead of it.
func isStep(command string) bool {
	return strings.HasSuffix(command, " up") || strings.HasSuffix(command, " down") ||
		strings.HasSuffix(command, " toggle")
}

func TestEveryCommandOnTheWire(t *testing.T) {
	for _, row := range rows(commandRows) {
		wiretest.Run(t, row[0], func(t *testing.T) {
			var lines []string
			if isStep(row[0]) {
				lines = []string{askVersion, version}
			}
			for _, packet := range row[1:] {
				lines = append(lines, "> "+packet, "< 90 41 FF", "< 90 51 FF")
			}
			must(t, scripted(t, lines...).do(row[0]))
			// The simulator knows the packet too, though its mode may stand in the way.
			if err := simulated(t).do(row[0]); err != nil && !errors.Is(err, visca.RefusalNotExecutable) {
				t.Errorf("the simulator says: %v", err)
			}
		})
	}
	for _, row := range rows(linkRows) {
		wiretest.Run(t, row[0], func(t *testing.T) {
			var lines []string
			for pair := range slices.Chunk(row[1:], 2) {
				lines = append(lines, "> "+pair[0], "< "+pair[1])
			}
			must(t, scripted(t, lines...).do(row[0]))
		})
	}
}

func TestEveryInquiryOnTheWire(t *testing.T) {
	for _, row := range rows(inquiryRows) {
		for _, answer := range row[2:] {
			wiretest.Run(t, row[0], func(t *testing.T) {
				data, want, _ := strings.Cut(answer, "=")
				got, err := scripted(t, "> 81 09 "+row[1]+" FF", "< 90 50 "+data+" FF").Inquire(t.Context(),
					strings.Fields(row[0])...)
				if err != nil || strings.TrimSpace(got.Value+" "+got.Meaning) != want {
					t.Errorf("got %+v, %v; want %s", got, err, want)
				}
				_, err = simulated(t).Inquire(t.Context(), strings.Fields(row[0])...)
				must(t, err)
			})
		}
	}
}

func TestTheRowsAboveCoverTheTable(t *testing.T) {
	names := visca.Inquiries()
	for _, syntax := range visca.Commands() {
		names = append(names, syntax.Name)
	}
	for _, name := range names {
		if !slices.ContainsFunc(rows(commandRows+linkRows+inquiryRows),
			func(row []string) bool { return strings.HasPrefix(row[0]+" ", name+" ") }) {
			t.Errorf("no row for %s", name)
		}
	}
}
