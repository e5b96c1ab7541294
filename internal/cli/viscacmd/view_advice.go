package viscacmd

import (
	"errors"
	"slices"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/pkg/visca"
)

const standbyAdvice = "the camera is in standby; the controls work again once it is switched on"

// requiredMode is the mode that the camera must be in for a control to work.
type requiredMode struct {
	setting string   // setting names the inquiry that tells the mode.
	values  []string // values are the modes in which the control works.
	advice  string   // advice says how to get there, using the labels on the page.
}

var (
	manualFocus = requiredMode{"focus-mode", []string{"manual"}, "the focus is automatic: set Focus to manual"}
	manualWB    = requiredMode{"wb", []string{"manual"}, "set the white balance's Mode to manual"}

	requiredModes = map[string]requiredMode{
		"focus":         manualFocus,
		"focus-trigger": manualFocus,
		"rgain":         manualWB,
		"bgain":         manualWB,
		"wb-trigger":    {"wb", []string{"one-push"}, "set the white balance's Mode to one-push"},
		"shutter":       {"ae", []string{"manual", "shutter"}, "set the exposure's Mode to manual or shutter"},
		"gain":          {"ae", []string{"manual"}, "set the exposure's Mode to manual"},
		"expcomp":       {"ae", []string{"auto"}, "set the exposure's Mode to auto"},
	}
)

// unmet reports whether the camera is known to be in another mode.
// It is false if the camera has not told its mode, so that the control can still be tried.
func (n requiredMode) unmet(known []visca.Reading) bool {
	mode := readingOf(known, n.setting).Value
	return mode != "" && !slices.Contains(n.values, mode)
}

// withPageAdvice replaces an error's hint, which is written for a shell, by what can be done on the page.
func (p *panel) withPageAdvice(err error, control string) error {
	var advice string
	switch need := requiredModes[control]; {
	case p.inStandby():
		advice = standbyAdvice
	case errors.Is(err, visca.RefusalNotExecutable) && need.unmet(p.readings()):
		advice = need.advice
	case errors.Is(err, visca.RefusalNotExecutable), errors.Is(err, visca.RefusalSocketsBusy):
		advice = "the camera may be busy, or another of its modes may forbid this; try again in a moment"
	case errors.Is(err, visca.ErrBusy):
		advice = "stop the other program, or wait for it"
	case errors.Is(err, visca.ErrNoAnswer), errors.Is(err, visca.ErrUnavailable):
		advice = "check the camera's supply and cables"
	}
	return hint.With(err, advice)
}
