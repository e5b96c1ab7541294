package capture

import (
	"bytes"
	"testing"
)

// A line that is accepted must be stored again as the same entry.
func FuzzRecordLine(f *testing.F) {
	f.Add(`frame 17000 17000 0badf00d "lapse/0001.jpg"`)
	f.Fuzz(func(t *testing.T, text string) {
		read, ok := parseEntry(text)
		if !ok {
			return
		}
		stored, intact := cutChecksum(read.line())
		if again, ok := parseEntry(stored); !intact || !ok || again != read {
			t.Errorf("%+v came back as %+v", read, again)
		}
	})
}

// Any file may lie among the frames, and reading its header must leave its bytes alone.
func FuzzFrameHeader(f *testing.F) {
	f.Add([]byte("\xFF\xD8\xFF\xE1\x00\x08Exif\x00\x00\xFF\xC0\x00\x02\xFF\xDA\x00\x02"))
	f.Add([]byte("\x89PNG\r\n\x1A\n\x00\x00\x00\x00eXIf\x00\x00\x00\x00\x00\x00\x00\x00IDAT"))
	f.Add([]byte("P6\n2 2\n255\n"))
	f.Fuzz(func(t *testing.T, head []byte) {
		before := bytes.Clone(head)
		own := sample{header: fixedHeader(head, 1000), edited: outline(head, 1000)}
		if !own.matches(head, 1000) || !bytes.Equal(head, before) {
			t.Errorf("% X does not match itself, or was changed", before)
		}
	})
}
