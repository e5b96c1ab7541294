// Package capture takes frames from one camera or several, and saves them. It knows no camera: each is a Source.
//
// Start reading at Runner.Run in runner.go. It runs one camera straight through (alone.go). Several cameras each get a
// worker (worker.go), and a triggerBarrier (barrier.go) makes them take a frame at the same moment. A Job (job.go) is
// what happens to one camera's frame: it is taken, measured, saved, reported and passed to the Hook.
// What differs between a single picture and a series is in kind.go.
//
// A FileSink (filesink.go) saves frames under the names that a Pattern (pattern.go) gives. existing.go finds the
// files of earlier runs, so that numbering carries on and keep.go can delete the oldest.
package capture
