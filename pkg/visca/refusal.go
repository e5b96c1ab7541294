package visca

import (
	"fmt"
	"slices"

	"github.com/camctl/camctl/internal/hint"
)

// refusedError is a Refusal, with what was refused and what probably stands in its way.
type refusedError struct {
	what     string
	reason   Refusal
	obstacle hint.Causes
	isPower  bool // the command is the one that ends standby
	// mayHaveRun is true for a command that cannot be repeated, and that the camera also acknowledged.
	mayHaveRun bool
}

func (e *refusedError) Error() string {
	return fmt.Sprintf("the camera refused %s: %v", e.what, e.reason)
}

func (e *refusedError) Unwrap() error { return e.reason }

// Hint names the likely mode behind error 41, and the command that changes it.
func (e *refusedError) Hint() string { return e.Causes().String() }

// Causes lists what Hint chooses from.
func (e *refusedError) Causes() hint.Causes {
	switch {
	case e.reason == RefusalSocketsBusy:
		return hint.Causes{{What: "two commands are still running", Cure: "abort them with", Command: "visca clear"}}
	case e.reason != RefusalNotExecutable:
		return nil
	case e.isPower:
		return hint.Causes{{What: "it may still be starting or busy", Cure: "try again in a few seconds"}}
	case len(e.obstacle) == 0:
		return hint.Causes{{What: "it is probably in standby", Command: "visca power on"}}
	}
	return append(slices.Clip(e.obstacle), inStandby)
}

var inStandby = hint.Cause{What: "it is in standby", Command: "visca power on"}

// An obstacle is a mode in which the camera is likely to refuse a command. It only words a hint;
// the command is still sent.
var (
	autoFocus  = hint.Causes{{What: "focus is probably automatic", Command: "visca focus manual"}}
	directZoom = hint.Causes{{
		What: "a direct zoom may be under way", Cure: "wait, or cancel socket 1 or 2, as in", Command: "visca cancel 1",
	}}
	runningZoom = hint.Causes{{What: "a tele or wide zoom may be running", Command: "visca zoom stop"}}
	notManualWB = hint.Causes{{What: "white balance is probably not manual", Command: "visca wb manual"}}
	notOnePush  = hint.Causes{{What: "white balance is probably not one-push", Command: "visca wb one-push"}}
	autoShutter = hint.Causes{{
		What: "exposure is probably automatic", Cure: "use 'ae shutter' or", Command: "visca ae manual",
	}}
	autoGain  = hint.Causes{{What: "exposure is probably not manual", Command: "visca ae manual"}}
	notAutoAE = hint.Causes{{What: "exposure is probably not automatic", Command: "visca ae auto"}}
	wdrOn     = hint.Causes{{What: "WDR is probably on", Command: "visca wdr off"}}
)
