package view

const (
	// nearPeak is the share of the peak that counts as being on it.
	nearPeak = 0.95
	// offPeak is a share too low to be noise.
	offPeak = 0.85
)

// meter follows the sharpness as the lens turns. The highest score so far is known to be the best
// focus only once the score has climbed to it and fallen away again.
type meter struct {
	peak, low float64
	scored    bool
	climbedTo float64 // This was the peak when the score last came up to it.
	passed    float64 // This was the peak when the score then fell away.
}

func (m *meter) add(score float64) {
	if !m.scored || score < m.low {
		m.low = score
		m.scored = true
	}
	m.peak = max(m.peak, score)
	switch {
	case score >= nearPeak*m.peak && m.low < offPeak*m.peak:
		m.climbedTo = m.peak
	case score < offPeak*m.peak && m.climbedTo == m.peak:
		m.passed = m.peak
	}
}

// peakPassed reports whether the score has climbed to the peak and fallen away again. It stops being true if the
// score later climbs clearly higher.
func (m *meter) peakPassed() bool { return m.passed > 0 && m.passed >= nearPeak*m.peak }
