//go:build releases

package habits

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/camctl/camctl/internal/sim"
	"github.com/camctl/camctl/internal/sim/ucamsim"
)

const (
	syncFrame kind = "sync"
	dataFrame kind = "data"
	dataBlock kind = "package"

	ucamBaud  = 115200
	frameSize = 6
)

var ucamCamera = camera{
	name:  "ucam",
	baud:  ucamBaud,
	kinds: []kind{ack, syncFrame, dataFrame, dataBlock},
	changes: map[kind][]fieldChange{
		ack: {
			changeByte("for-command-0", 2, func(byte) byte { return 0 }),
			changeByte("with-counter-0", 3, func(byte) byte { return 0 }),
			changeByte("with-package-number", 4, flip(0x01)),
		},
		syncFrame: {changeByte("with-parameter", 2, flip(0x01))},
		dataFrame: {
			changeByte("with-other-type", 2, flip(0x04)),
			{"with-length-short", func(data []byte) []byte { return addToLength(data, -1) }},
			{"with-length-long", func(data []byte) []byte { return addToLength(data, 1) }},
		},
		dataBlock: {
			{"with-id-lower", func(data []byte) []byte { return addToID(data, 0xFF) }},
			{"with-id-higher", func(data []byte) []byte { return addToID(data, 1) }},
			changeByte("with-other-size", 2, flip(0x01)),
			changeByte("with-other-data", 4, flip(0x01)),
			changeByte("with-other-checksum", -2, flip(0x01)),
			changeByte("with-other-last-byte", -1, flip(0x01)),
		},
	},
	extras: []extra{
		{"ack", ack, []byte{0xAA, 0x0E, 0x04, 0x00, 0x00, 0x00}},
		{"sync", syncFrame, []byte{0xAA, 0x0D, 0x00, 0x00, 0x00, 0x00}},
		{"data", dataFrame, []byte{0xAA, 0x0A, 0x01, 0xF4, 0x03, 0x00}},
		{"package", dataBlock, []byte{0x01, 0x00, 0x04, 0x00, 0x01, 0x02, 0x03, 0x04, 0x0F, 0x00}},
	},
	delay:    100 * time.Millisecond,
	newModel: newUcamModel,
	work: []work{
		{"sync", []step{{args: "sync", check: leftAt(ucamBaud)}}},
		{"baud", []step{{args: "baud 921600", check: leftAt(921600)}}},
		{"set", []step{{args: "set --contrast 1 --light 60", check: toneIsSet}}},
		{"snap", []step{capture("snap --size 160x128", "a.jpg", 0)}},
		{"live", []step{capture("snap --size 160x128 --live", "a.jpg", 0)}},
		{"raw", []step{capture("raw --size 80x60 --format gray8", "a.raw", 0)}},
		{"script", []step{
			capture("snap --size 160x128 --contrast 1", "a.jpg", 1),
			capture("snap --size 160x128 --contrast 2", "b.jpg", 2),
		}},
	},
}

// addToLength changes the length in DATA. No picture here is long enough to need its third byte.
func addToLength(data []byte, n int) []byte {
	length := int(data[3]) + int(data[4])<<8 + n
	data[3] = byte(length)
	data[4] = byte(length >> 8)
	return data
}

// addToID changes the low byte of a package's id, and keeps its checksum right.
func addToID(data []byte, n byte) []byte {
	data[0] += n
	data[len(data)-2] += n
	return data
}

type ucamModel struct{ *ucamsim.Camera }

// newUcamModel returns a camera whose sensor is noisy, so that no picture can pass for another.
func newUcamModel() model {
	return ucamModel{ucamsim.New(ucamsim.Config{Faults: sim.Faults{}, Baud: ucamBaud, Awake: true, Noise: 4})}
}

func (m ucamModel) split(sent reply) (replies []reply) {
	if sent.data[0] != 0xAA || len(sent.data) > 2*frameSize {
		sent.kind = "pixels"
		if m.Transferring() {
			sent.kind = dataBlock
		}
		return []reply{sent}
	}
	for frame := range slices.Chunk(sent.data, frameSize) {
		sent.kind = map[byte]kind{0x0A: dataFrame, 0x0D: syncFrame, 0x0E: ack, 0x0F: "nak"}[frame[1]]
		replies = append(replies, sent.with(frame))
	}
	return replies
}

func leftAt(baud int) func(run) error {
	return func(r run) error {
		if actual := r.model.Baud(); r.exit == 0 && actual != baud {
			return fmt.Errorf("the camera is at %d baud", actual)
		}
		return nil
	}
}

func toneIsSet(r run) error {
	if s := r.model.(ucamModel).Settings(); r.exit == 0 && (s.Contrast != 1 || !s.Light60) {
		return fmt.Errorf("the camera's settings are %+v", s)
	}
	return nil
}

// capture returns a step that must save the very bytes of the camera's last picture, or else fail and save nothing.
// Either way it must end the transfer, because the camera ignores commands until then.
func capture(args, file string, contrast int) step {
	check := func(r run) error {
		m := r.model.(ucamModel)
		saved, err := os.ReadFile(filepath.Join(r.dir, file))
		switch {
		case m.Transferring():
			return errors.New("the camera is left in a transfer")
		case err != nil && r.exit != 0:
			return nil
		case err != nil:
			return err
		case !bytes.Equal(saved, m.LastPicture()):
			return fmt.Errorf("the %d bytes saved are not the camera's %d", len(saved), len(m.LastPicture()))
		case m.Settings().Contrast != contrast:
			return fmt.Errorf("the picture was taken with contrast %d", m.Settings().Contrast)
		}
		return nil
	}
	return step{args: args + " --settle 0s -o " + file, check: check}
}
