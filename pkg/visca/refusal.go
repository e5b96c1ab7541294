package visca

import "fmt"

// refusedError is a Refusal, with what was refused and what probably stands in its way.
type refusedError struct {
	what     string
	reason   Refusal
	obstacle obstacle
	isPower  bool // the command is the one that ends standby
	// mayHaveRun is true for a command that cannot be repeated, and that the camera also acknowledged.
	mayHaveRun bool
}

func (e *refusedError) Error() string {
	return fmt.Sprintf("the camera refused %s: %v", e.what, e.reason)
}

func (e *refusedError) Unwrap() error { return e.reason }

// Hint names the likely mode behind error 41, and the command that changes it.
func (e *refusedError) Hint() string {
	switch {
	case e.reason == RefusalSocketsBusy:
		return "two commands are still running; 'camctl visca clear' aborts them"
	case e.reason != RefusalNotExecutable:
		return ""
	case e.isPower:
		return "it may still be starting or busy; try again in a few seconds"
	case e.obstacle == "":
		return "it is probably in standby: 'camctl visca power on'"
	}
	return string(e.obstacle) + "; or it is in standby: 'camctl visca power on'"
}

// obstacle is a mode in which the camera is likely to refuse a command. It only words a hint;
// the command is still sent.
type obstacle string

const (
	autoFocus   obstacle = "focus is probably automatic: 'camctl visca focus manual'"
	directZoom  obstacle = "a direct zoom may be under way: wait, or 'camctl visca cancel 1' (or 2)"
	runningZoom obstacle = "a tele or wide zoom may be running: 'camctl visca zoom stop'"
	notManualWB obstacle = "white balance is probably not manual: 'camctl visca wb manual'"
	notOnePush  obstacle = "white balance is probably not one-push: 'camctl visca wb one-push'"
	autoShutter obstacle = "exposure is probably automatic: 'camctl visca ae manual' (or 'ae shutter')"
	autoGain    obstacle = "exposure is probably not manual: 'camctl visca ae manual'"
	notAutoAE   obstacle = "exposure is probably not automatic: 'camctl visca ae auto'"
	wdrOn       obstacle = "WDR is probably on: 'camctl visca wdr off'"
)
