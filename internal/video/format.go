package video

import (
	"fmt"
	"image"
	"strings"
	"unicode"
)

// pixelFormat is V4L2's four-character code.
type pixelFormat uint32

const (
	formatYUYV  pixelFormat = 'Y' | 'U'<<8 | 'Y'<<16 | 'V'<<24
	formatUYVY  pixelFormat = 'U' | 'Y'<<8 | 'V'<<16 | 'Y'<<24
	formatNV12  pixelFormat = 'N' | 'V'<<8 | '1'<<16 | '2'<<24
	formatYU12  pixelFormat = 'Y' | 'U'<<8 | '1'<<16 | '2'<<24
	formatGrey  pixelFormat = 'G' | 'R'<<8 | 'E'<<16 | 'Y'<<24
	formatMJPEG pixelFormat = 'M' | 'J'<<8 | 'P'<<16 | 'G'<<24
	formatJPEG  pixelFormat = 'J' | 'P'<<8 | 'E'<<16 | 'G'<<24
)

func (f pixelFormat) String() string {
	const bigEndian = 1 << 31
	if f&bigEndian != 0 {
		return (f &^ bigEndian).String() + "-BE"
	}
	return printable([]byte{byte(f), byte(f >> 8), byte(f >> 16), byte(f >> 24)})
}

func (f pixelFormat) compressed() bool { return f == formatMJPEG || f == formatJPEG }

// printable makes a driver's C string safe to show.
func printable(text []byte) string {
	s, _, _ := strings.Cut(string(text), "\x00")
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, s))
}

// field is V4L2's word for which lines of the picture a buffer holds, and in what order.
type field uint32

const (
	fieldAny field = iota
	fieldNone
	fieldTop
	fieldBottom
	fieldInterlaced
	fieldSeqTB
	fieldSeqBT
	fieldAlternate
	fieldInterlacedTB
	fieldInterlacedBT
)

// single reports whether a buffer holds only every other line.
func (f field) single() bool { return f == fieldTop || f == fieldBottom || f == fieldAlternate }

// layout is how a picture lies in a buffer.
type layout struct {
	format  pixelFormat
	width   int
	rows    int // This counts the rows in one buffer, which may hold only one field.
	stride  int
	field   field
	colours colours
}

// size returns the size of the whole picture, with both fields.
func (l layout) size() image.Point {
	if l.field.single() {
		return image.Pt(l.width, 2*l.rows)
	}
	return image.Pt(l.width, l.rows)
}

func sizeName(size image.Point) string { return fmt.Sprintf("%dx%d", size.X, size.Y) }

// rowBytes is the length of a row without its padding.
func (l layout) rowBytes() int {
	if l.format == formatYUYV || l.format == formatUYVY {
		return 2 * l.width
	}
	return l.width
}

// bytes is the least that a whole uncompressed buffer holds. The last row need not be padded.
func (l layout) bytes() int {
	rows := l.rows
	if l.format == formatYU12 {
		_, lastCr := l.chromaOffsets((l.rows+1)/2 - 1)
		return lastCr + (l.width+1)/2
	}
	if l.format == formatNV12 {
		rows += (l.rows + 1) / 2
	}
	return (rows-1)*l.stride + l.rowBytes()
}

// chromaOffsets returns where a row of Cb and a row of Cr begin in a YU12 buffer. The two planes follow the luma,
// and have half its stride.
func (l layout) chromaOffsets(row int) (cb, cr int) {
	stride := (l.stride + 1) / 2
	cb = l.rows*l.stride + row*stride
	return cb, cb + (l.rows+1)/2*stride
}

// locate finds line y of the picture: in which buffer, and in which of its rows of luma and of 4:2:0 chroma.
// Only alternating fields take two buffers, of which the top one is first. A lone field's lines are doubled.
func (l layout) locate(y int) (buffer, luma, chroma int) {
	chromaRows := (l.rows + 1) / 2
	switch l.field {
	case fieldAlternate:
		return y % 2, y / 2, y / 4
	case fieldTop, fieldBottom:
		return 0, y / 2, y / 4
	case fieldInterlaced, fieldInterlacedTB, fieldInterlacedBT:
		return 0, y, min(y/4*2+y%2, chromaRows-1)
	case fieldSeqTB, fieldSeqBT:
		luma = y / 2
		if l.field == fieldSeqTB && y%2 == 1 {
			luma += (l.rows + 1) / 2
		} else if l.field == fieldSeqBT && y%2 == 0 {
			luma += l.rows / 2
		}
		return 0, luma, luma / 2
	default:
		return 0, y, y / 2
	}
}
