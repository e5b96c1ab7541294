// Package adcm reads and writes the registers of an Agilent ADCM-1650 camera module over I2C.
//
//	opts := adcm.DefaultOptions()
//	camera, err := adcm.Open(ctx, "/dev/i2c-1", opts) // "sim" needs no module.
//	if err != nil {
//		return err
//	}
//	defer camera.Close()
//	rev, err := opts.Map.Lookup("REV")
//	if err != nil {
//		return err
//	}
//	value, err := camera.Read(ctx, rev)
//
// Agilent's "ADCM-1650 Camera Module Data Sheet" names the registers, but gives no addresses and no wire format. Ours
// come from the ADCM-1700, 2650, 2700 and 3800, and none has been tried on a real 1650. Each [Register] says where
// its address is from. One that is only [Borrowed] is more likely wrong than right, and is
// not written without Options.AllowBorrowed.
// [Map.With] lets someone who has the vendor's reference manual supply the truth.
//
// EEPROMs answer at the same I2C address, and would take our first command for a write. A [Camera]
// therefore checks the chip first, in ways that lower that risk and do not remove it.
//
// I2C has no checksum, and the module may restart between calls, so every call selects its block of registers
// again. [Camera.Read] reads once. [Camera.Snapshot] and [Camera.WriteMasked] confirm what they read, and signs of
// damage that are not certain go to Options.Warn, or are kept for [Camera.Warnings].
//
// # Errors
//
// Test an error with [errors.Is] for [ErrUnavailable], [ErrNoAnswer], [ErrMismatch] or [ErrInvalid]. [ErrBusy] and
// [ErrNotCamera] narrow the first, and [ErrUnknownName], [ErrUnknownAddress] and [ErrBorrowed] the last.
//
// Many errors also have a hint, which says what to try. It is written for a person, and may name a camctl command:
//
//	var hinted interface{ Hint() string }
//	if errors.As(err, &hinted) && hinted.Hint() != "" {
//		log.Print(hinted.Hint())
//	}
//
// # Time limits
//
// A call makes a bounded number of transfers, and waits up to Options.Timeout each time that the sensor's mailbox is
// busy. When its context ends, it returns the context's error after the transfer that is under way, which only the
// [Bus] can limit. A write that has begun is finished and read back first, so that error means that the register was
// not written.
package adcm
