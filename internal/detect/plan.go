package detect

import "slices"

const (
	// freshBaud is the rate at which a uCAM that has just powered up must be left.
	freshBaud = 115200
	fastBaud  = 921600
	viscaBaud = 9600

	// allSyncs is the most SYNCs that a uCAM may need before it answers, according to its datasheet.
	allSyncs     = 60
	typicalSyncs = 30
	fewSyncs     = 8
)

// autoBauds are the rates besides freshBaud that a uCAM adopts if it hears them first after powering up.
var autoBauds = []int{9600, 14400, 56000, 57600, 921600}

// rareBauds are the uCAM's rates that are tried last, the commonest first.
var rareBauds = []int{57600, 460800, 230400, 38400, 19200, 3686400, 1843200, 1228800, 153600, 56000, 14400, 4800, 2400}

// attempt is a run of uCAM SYNCs at one rate.
type attempt struct {
	baud  int
	syncs int
	// thenVisca is true if VISCA inquiries follow the SYNCs, at the same rate.
	thenVisca bool
}

// fixedRatePlan is the search of a port whose rate cannot be set, where the attempts' rates have no effect.
var fixedRatePlan = []attempt{
	{baud: freshBaud, syncs: allSyncs, thenVisca: true},
	{baud: freshBaud, syncs: allSyncs},
}

// plan orders the search of a port whose rate can be set. remembered is the rate at which a uCAM was last
// seen on the port, or zero. The order keeps the search from changing or confusing either kind of camera:
//
//   - A uCAM that has just powered up gets every SYNC at 115200 before it hears any of the autoBauds.
//   - The other rates below 115200 come after the VISCA inquiries, because only at those rates is a SYNC long
//     enough for a VD1010 to misread it as the header of a packet.
//   - SYNCs at 9600 come before the inquiries, so that a uCAM at that rate is found before they reach it. They
//     leave a VD1010 with a packet that is too long for the first inquiry's FF to complete.
func plan(remembered int) []attempt {
	attempts := []attempt{{baud: freshBaud, syncs: allSyncs}}
	// add appends an attempt, unless its rate is in the plan already.
	add := func(next attempt) {
		if slices.ContainsFunc(attempts, func(a attempt) bool { return a.baud == next.baud }) {
			return
		}
		if slices.Contains(autoBauds, next.baud) && attempts[len(attempts)-1].baud != freshBaud {
			// A uCAM that has finished booting meanwhile must hear 115200 first.
			attempts = append(attempts, attempt{baud: freshBaud, syncs: 1})
		}
		attempts = append(attempts, next)
	}

	if remembered > freshBaud && !slices.Contains(autoBauds, remembered) {
		// Such a rate can affect neither camera, so it may go first.
		attempts = slices.Insert(attempts, 0, attempt{baud: remembered, syncs: allSyncs})
	}
	add(attempt{baud: fastBaud, syncs: allSyncs})
	syncsBeforeVisca := typicalSyncs
	if remembered == viscaBaud {
		syncsBeforeVisca = allSyncs
	}
	add(attempt{baud: viscaBaud, syncs: syncsBeforeVisca, thenVisca: true})
	if remembered != 0 {
		add(attempt{baud: remembered, syncs: allSyncs})
	}
	for _, baud := range rareBauds {
		add(attempt{baud: baud, syncs: fewSyncs})
	}
	return append(attempts, attempt{baud: freshBaud, syncs: allSyncs})
}
