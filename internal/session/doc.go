// Package session keeps a device usable over a long run, such as a series of pictures or a live view.
//
// A Session opens its device when it is first needed, opens it again after an unplugging, follows a USB
// adapter that comes back under another name, and lends the device to other camctl processes between actions.
// A Store carries what is known about a port's camera from one run to the next.
//
// Start reading at session.go. The other files are:
//
//   - drivers.go: how a Session opens a VD1010, an ADCM-1650 or a video device.
//   - ucam_source.go and visca_source.go: sources of frames, built on Sessions.
//   - ucam_state.go: how a uCAM-III gets its rate and settings back when its port is reopened.
//   - lender.go and lender_idle.go: when a device is lent, and when it is taken back.
//   - silence.go: when a connection to a serial server is replaced.
//   - restart.go: when reopening is hopeless.
//   - store.go and store_shared.go: the files in which a port's state is kept.
package session
