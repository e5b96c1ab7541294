package picture

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/jpeg"
	"io"
	"slices"
)

const markerTables = 0xC4

var startOfImage, endOfImage = []byte{0xFF, 0xD8}, []byte{0xFF, markerEnd}

// standardTables returns a segment with the Huffman tables of T.81's Annex K, which Motion JPEG frames may leave out.
// Go's encoder writes exactly those tables, so they are cut from its output.
func standardTables() []byte { return standardSegments()[markerTables] }

// headerOf returns a JPEG's Huffman segment, or nil if it has none, and the offset of its first scan. The offset is 0
// if the header is not valid.
func headerOf(data []byte) (tables []byte, scan int) {
	if !bytes.HasPrefix(data, startOfImage) {
		return nil, 0
	}
	for at := len(startOfImage); at+4 <= len(data) && data[at] == 0xFF; {
		end := min(at+2+int(binary.BigEndian.Uint16(data[at+2:])), len(data))
		switch data[at+1] {
		case 0xFF: // This is a fill byte.
			end = at + 1
		case markerTables:
			tables = data[at:end]
		case markerScan:
			return tables, at
		}
		at = end
	}
	return nil, 0
}

// RepairJPEG copies a Motion JPEG frame into a file that stands alone: it has Huffman tables and an end marker,
// and no padding. It returns nil if there is no JPEG header. Only decoding the file shows that it is whole.
func RepairJPEG(frame []byte) []byte {
	tables, scan := headerOf(frame)
	if scan == 0 {
		return nil
	}
	var missing []byte
	if tables == nil {
		missing = standardTables()
	}
	coded, _, ended := bytes.Cut(frame[scan:], endOfImage)
	if !ended {
		coded = withoutPadding(coded)
	}
	return slices.Concat(frame[:scan], missing, coded, endOfImage)
}

// withoutPadding cuts off trailing fill bytes, and a run of zeros that is too long to be the scan's own.
// Such a run goes whole, as even one zero can decode in place of a lost end.
func withoutPadding(coded []byte) []byte {
	const mostOwnZeros = 2
	for bytes.HasSuffix(coded, []byte{0xFF}) {
		coded = coded[:len(coded)-1]
	}
	bare := bytes.TrimRight(coded, "\x00")
	switch {
	case len(coded)-len(bare) <= mostOwnZeros:
		return coded
	case bytes.HasSuffix(bare, []byte{0xFF}): // In a scan, a zero follows every FF.
		return coded[:len(bare)+1]
	}
	return bare
}

// decodeJPEG reads the standard Huffman tables first, so that a file with none decodes. A file's own replace them.
func decodeJPEG(r io.Reader) (image.Image, error) {
	return jpeg.Decode(io.MultiReader(io.LimitReader(r, int64(len(startOfImage))), bytes.NewReader(standardTables()), r))
}
