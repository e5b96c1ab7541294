// Package adcm reads and writes the registers of an Agilent ADCM-1650 camera module over I2C.
//
// The datasheet names the registers, but gives no addresses and no wire format. Ours come from the
// ADCM-1700, 2650, 2700 and 3800, and none has been tried on a real 1650. Each [Register] says where
// its address is from. One that is only [Borrowed] is more likely wrong than right, and is
// not written without Options.AllowBorrowed.
// [Map.With] lets someone who has the vendor's reference manual supply the truth.
//
// EEPROMs answer at the same I2C address, and would take our first command for a write. A [Camera]
// therefore checks the chip first, in ways that lower that risk and do not remove it.
//
// Errors match [ErrUnavailable], [ErrNoAnswer], [ErrMismatch] or [ErrInvalid].
//
// A call makes a bounded number of transfers, and waits up to Options.Timeout each time that the sensor's mailbox is
// busy. When its context ends, it returns the context's error after the transfer that is under way, which only the
// [Bus] can limit. A write that has begun is finished and read back first, so that error means that the register was
// not written.
//
// I2C has no checksum, and the module may restart between calls, so every call selects its block of registers
// again. [Camera.Read] reads once. [Camera.Snapshot] and [Camera.WriteMasked] confirm what they read, and signs of
// damage that are not certain go to Options.Warn, or are kept for [Camera.Warnings].
//
// To read the source, start with [Camera.Read] and [Camera.Write] in access.go. The wire format is in pipeline.go,
// the way to the sensor's registers in sensor.go, the checks for damage in readings.go and verify.go, and the EEPROM
// check in guard.go.
package adcm
