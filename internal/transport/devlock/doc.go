// Package devlock keeps two processes from using a device at the same time, and lets them take turns with it.
// Start reading at Waiter in waiter.go, which every opening of a device goes through, and then at Lease in lease.go.
//
// There is no daemon. Processes talk through state that the kernel keeps and clears when they end, so a killed run
// leaves nothing locked. Different releases of camctl meet on one host, so the numbers and file names in this
// protocol must not change.
//
// # The lock
//
// Whoever uses a device holds an exclusive flock on its device node. A Waiter polls for that lock until its deadline.
// A tty is locked before it is configured, so a waiting process never disturbs the current user.
// An I2C bus with a mux has a node for each channel too, and its user locks them all in the same way.
//
// A serial server or a simulator's state file has no device node. Lock files stand in for it, named after a hash of
// its name (lockfile_unix.go). On Windows nothing is locked, because a COM port can only be opened once.
//
// # The queue
//
// On Linux, processes also signal to each other with read locks on single bytes of the locked file. The offset of
// the byte is the message (rangelock_linux.go). These range locks are independent of the flock.
//
//	offerLock   A long run will hand the device over when someone waits for it.
//	linesLock   The holder drives DTR or RTS as a reset line.
//	a stamp     The run that wrote this stamp (see below) has not ended.
//	2^32 and up A process is waiting. The high half is its ticket, and the low half is its heartbeat.
//
// A process that finds the device busy takes the ticket after the highest one that it sees, and tries the flock only
// when no lower ticket is left. It moves its lock as time passes, which is the heartbeat. The others ignore a waiter
// whose heartbeat is over two seconds old, so a suspended process does not hold up the queue. On macOS there is no
// queue, and waiters get the lock in any order.
//
// # Taking turns
//
// A long run, such as a time lapse, passes a Lease in the Config of each opening. The Lease keeps a second descriptor
// of the locked file, so the run can signal while the device is closed. The run then goes through these steps:
//
//  1. It calls Offer, which sets offerLock.
//  2. Between pieces of work it calls Wanted. If someone is waiting, it closes the device, which frees the flock.
//  3. When it needs the device again it calls Queue repeatedly, and opens the device once Free is true.
//  4. At the end, or when the device is unplugged, it calls Leave.
//
// # Three more rules for a tty
//
// The serial library sets a tty's exclusive flag (TIOCEXCL), which stops everyone but root from opening the tty and
// so from joining the queue. The flag is therefore cleared while the tty is on offer. A flag that another program has
// set counts as a lock, even for root (tty_linux.go).
//
// Opening a tty asserts DTR and RTS, which resets a camera whose reset pin is wired to one of them. A run that drives
// such a line keeps the exclusive flag and sets linesLock. Root is not stopped by the flag, so it looks for linesLock
// in /proc/locks before it opens the tty (tty_linux.go).
//
// Locks belong to a device node, and a container can have its own node for the same tty. So the holder also writes a
// stamp that identifies its node into the tty itself. A run that finds another node's stamp treats the tty as busy,
// unless /proc/locks shows that the run which wrote it has ended (stamp_linux.go).
package devlock
