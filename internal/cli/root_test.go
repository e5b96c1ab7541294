package cli

import "testing"

// Every run builds the whole tree, so this time adds to each command's.
func BenchmarkCommands(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		Commands()
	}
}
