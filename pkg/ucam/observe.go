package ucam

import (
	"context"
	"fmt"
	"time"

	"github.com/camctl/camctl/internal/plural"
)

// Trait is a behaviour that the datasheet leaves open, and that [Camera.Observe] can try out.
type Trait int

// The traits.
const (
	TraitReplyTime     Trait = iota // TraitReplyTime is the time from a command to its ACK.
	TraitPackageIDs                 // TraitPackageIDs is whether packages count from 0 or 1.
	TraitResend                     // TraitResend is whether a package can be asked for twice.
	TraitSmallPackages              // TraitSmallPackages is whether packages of MinPackageSize work.
	TraitReread                     // TraitReread is whether two readings of one snapshot agree.
	TraitShutterDelay               // TraitShutterDelay is how long DATA takes for a snapshot already stored.
	TraitSnapshotWait               // TraitSnapshotWait is the shortest wait after SNAPSHOT that works.
	TraitResetAck                   // TraitResetAck is whether RESET is acknowledged.
	TraitBaudAck                    // TraitBaudAck is the rate at which the last SET BAUD was acknowledged.
)

var experiments = map[Trait]func(*Camera, context.Context) (string, error){
	TraitReplyTime:     (*Camera).observeReplyTime,
	TraitPackageIDs:    (*Camera).observePackageIDs,
	TraitResend:        (*Camera).observeResend,
	TraitSmallPackages: (*Camera).observeSmallPackages,
	TraitReread:        (*Camera).observeReread,
	TraitShutterDelay:  (*Camera).observeShutterDelay,
	TraitSnapshotWait:  (*Camera).observeSnapshotWait,
	TraitResetAck:      (*Camera).observeResetAck,
	TraitBaudAck:       func(c *Camera, _ context.Context) (string, error) { return c.baudAck, nil },
}

// Observe tries a trait out, and describes what the camera did, in words meant for a person. It may
// take snapshots and reset the state machines, and changes neither the rate nor a setting.
// TraitBaudAck gives "" until the rate has been changed.
func (c *Camera) Observe(ctx context.Context, trait Trait) (string, error) {
	experiment, known := experiments[trait]
	if !known {
		return "", fmt.Errorf("%w: trait %d", ErrInvalid, trait)
	}
	seen, err := experiment(c, ctx)
	if err != nil {
		c.forgetConnection()
		return "", c.explain(err, task{})
	}
	return seen, nil
}

// reportAsNo turns a camera's failure into the finding "no". Other errors, such as a lost port, stay errors.
func (c *Camera) reportAsNo(err error) (string, error) {
	if !isCameraFault(err) {
		return "", err
	}
	c.forgetConnection()
	return "no: " + err.Error(), nil
}

// describeBaudAck words the finding for TraitBaudAck, from what was received at the old rate after SET BAUD.
func describeBaudAck(acknowledged bool, received int, echoed bool) string {
	if echoed {
		received -= frameSize
	}
	switch {
	case acknowledged:
		return "at the old rate"
	case received > 0:
		return fmt.Sprintf("not at the old rate: %s came, as from an ACK at the new one",
			plural.Count(received, "unreadable byte"))
	}
	return "not at the old rate: nothing came"
}

func (c *Camera) observeReplyTime(ctx context.Context) (string, error) {
	const commands = 8
	if err := c.connect(ctx); err != nil {
		return "", err
	}
	c.prepared = mode{}
	start := time.Now()
	for range commands {
		if err := c.command(ctx, packageSizeFrame(powerUpPackageSize)); err != nil {
			return "", err
		}
	}
	each := time.Since(start) / commands
	seen := fmt.Sprintf("%.1f ms from a command to its ACK", each.Seconds()*1000)
	if c.echo.present {
		seen += "; the line echoes what is sent"
	}
	return seen, nil
}

func (c *Camera) observeResetAck(ctx context.Context) (string, error) {
	err := c.reset(ctx, ResetState, c.targetBaud(noRecovery))
	if c.seen.reset.acknowledged {
		return "yes: RESET was acknowledged", err
	}
	return "no: RESET was not acknowledged", err
}
