package session

import (
	"github.com/camctl/camctl/pkg/ucam"
	"github.com/camctl/camctl/pkg/visca"
)

// Notes is a port's memory, for both kinds of camera.
type Notes struct {
	Ucam  ucam.State
	Visca visca.State
}

// WithNotes lends an action the port's memory, and stores what it changes. The port must be locked.
func WithNotes(cache, port string, action func(*Notes)) {
	ofUcam, ofVisca := memoryFor[ucam.State](cache, "ucam", port), memoryFor[visca.State](cache, "visca", port)
	before := Notes{ofUcam.load(), ofVisca.load()}
	after := before
	action(&after)
	if after.Ucam != before.Ucam {
		ofUcam.save(after.Ucam)
	}
	if after.Visca != before.Visca {
		ofVisca.save(after.Visca)
	}
}
