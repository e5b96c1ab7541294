package viscasim

import "time"

// motor moves one part of the lens in a straight line.
type motor struct {
	limit       int           // limit is the highest position that a command may give.
	least, most int           // The motor really reaches only these positions.
	fullTravel  time.Duration // fullTravel is the time from 0 to limit at top speed.
	from, to    int           // These are the positions at the start and the end of the last move.
	start, end  time.Time
	continuous  bool // continuous is true from a tele, wide, far or near command until its stop.
}

func (m *motor) position(at time.Time) int {
	switch {
	case !at.Before(m.end):
		return m.to
	case at.Before(m.start):
		return m.from
	}
	return m.from + int(float64(m.to-m.from)*float64(at.Sub(m.start))/float64(m.end.Sub(m.start)))
}

// travelling reports whether a move to a position is under way.
func (m *motor) travelling(at time.Time) bool { return !m.continuous && at.Before(m.end) }

const topSpeed = 7

func (m *motor) move(at time.Time, to, speed int) {
	to = min(max(to, m.least), m.most)
	m.from = m.position(at)
	m.to = to
	m.start = at
	share := float64(max(to-m.from, m.from-to)) / float64(m.limit)
	m.end = at.Add(time.Duration(float64(m.fullTravel) * share * (topSpeed + 1) / float64(speed+1)))
}

func (m *motor) goTo(at time.Time, position int) task {
	m.continuous = false
	m.move(at, position, topSpeed)
	return task{ends: m.end, motors: []*motor{m}}
}

func (m *motor) stop(at time.Time) { m.goTo(at, m.position(at)) }

// drive takes the last byte of a zoom or focus command: 00, 02, 03, 2p or 3p.
func (m *motor) drive(at time.Time, order byte) {
	const standardSpeed = 3
	direction, speed := order, standardSpeed
	if order > 0x0F {
		direction, speed = order>>4, int(order&0x0F)
	}
	switch direction {
	case 0:
		m.stop(at)
		return
	case 2:
		m.move(at, m.limit, speed)
	default:
		m.move(at, 0, speed)
	}
	m.continuous = true
}
