package ucam

import (
	"github.com/camctl/camctl/internal/plural"
)

// forgetNoiseAfter is how many pictures in a row must arrive undamaged before the line is trusted again.
const forgetNoiseAfter = 20

// noteNoise turns verifying on, because a line that causes faults which the checksums catch also causes some that
// they miss.
func (c *Camera) noteNoise() {
	c.state.Noisy = true
	c.state.Clean = 0
	c.noiseEvents++
}

// noteDamage calls noteNoise, and counts damage to picture data in the Tally.
func (c *Camera) noteDamage() {
	c.noteNoise()
	c.tally.Damaged++
}

// noteCleanPicture counts a picture that was taken and read with no sign of noise.
func (c *Camera) noteCleanPicture() {
	if !c.state.Noisy {
		return
	}
	c.state.Clean++
	if c.state.Clean < forgetNoiseAfter {
		return
	}
	if c.state.Announced {
		c.report.notify("%d pictures in a row arrived undamaged; from here on reading each only once", forgetNoiseAfter)
	}
	c.state.Noisy = false
	c.state.Clean = 0
	c.state.Announced = false
}

// announceVerifying tells the user, once, that noise has turned verifying on, since pictures then take longer.
func (c *Camera) announceVerifying(j *pictureJob) {
	if !c.state.Noisy || j.Verify || c.state.Announced {
		return
	}
	c.state.Announced = true
	how := "reading each picture"
	if j.Live {
		how = "taking snapshots, and reading each"
	}
	c.report.notify("data on this port was damaged; from here on %s until two passes agree (it ends after %s)",
		how, plural.Count(forgetNoiseAfter-c.state.Clean, "clean picture"))
}

// receivedNoise returns how many bytes have arrived so far without being claimed as a frame or as picture data.
func (l *link) receivedNoise() int { return l.discarded + len(l.buf) }

// noteIfGarbled calls noteNoise if an exchange failed because the command or its answer was garbled. The caller passes
// what receivedNoise returned before the exchange. Silence does not count, as a slow or sleeping camera causes it too.
func (c *Camera) noteIfGarbled(err error, noiseBefore int) {
	if isMisaligned(err) || isCameraFault(err) && c.receivedNoise() > noiseBefore {
		c.noteNoise()
	}
}
