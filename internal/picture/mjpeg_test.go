package picture

import (
	"bytes"
	"image"
	"reflect"
	"slices"
	"testing"
)

func TestJPEGWithoutTablesDecodesAlike(t *testing.T) {
	whole, _ := encodeWhole(speckled(image.Pt(48, 32)))
	at := bytes.Index(whole, []byte{0xFF, 0xC4, 0x01, 0xA2}) // Annex K's four tables take 0x1A2 bytes.
	want, _ := Decode(bytes.NewReader(whole))
	got, err := Decode(bytes.NewReader(slices.Concat(whole[:at], whole[at+2+0x1A2:])))
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("the pictures differ: %v", err)
	}
}

func TestIsBlack(t *testing.T) {
	for levels, want := range map[string]bool{
		"\x00\x00\x00\x02": true, "\x10\x10\x11\x10": true,
		"\x00\x00\x00\xFF": false, "\x00\x04\x08\x0C": false, "\x80\x80\x80\x80": false,
	} {
		if got := IsBlack(&image.Gray{Pix: []byte(levels), Stride: 2, Rect: image.Rect(0, 0, 2, 2)}); got != want {
			t.Errorf("% X: got %v", levels, got)
		}
	}
}
