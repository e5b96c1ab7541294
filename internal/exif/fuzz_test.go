package exif

import (
	"bytes"
	"testing"
)

// A board's JPEG may have any headers. Adding the block a second time must replace the first.
func FuzzAdd(f *testing.F) {
	f.Add([]byte("\xFF\xD8" + jfif + boardExif + "\xFF\xDA\x00\x02\xFF\xD9"))
	f.Add([]byte("\xFF\xD8\xFF\x30\x00\x00\xFF\xDA\x00\x02"))
	f.Fuzz(func(t *testing.T, file []byte) {
		once, err := origin.Add(file, taken, size)
		if err != nil || !bytes.HasPrefix(file, []byte("\xFF\xD8")) {
			return
		}
		if twice, err := origin.Add(once, taken, size); err != nil || !bytes.Equal(once, twice) {
			t.Errorf("% X became % X: %v", once, twice, err)
		}
	})
}
