package exif

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"image"
	"slices"
	"time"
)

const (
	jpegSignature = "\xFF\xD8"
	// A segment starts with FF, its marker and its length.
	segmentHead                        = 4
	markerFill, markerScan             = 0xFF, 0xDA
	markerApp0, markerApp1, identifier = 0xE0, 0xE1, "Exif\x00\x00"

	pngSignature = "\x89PNG\r\n\x1A\n"
	// A chunk has a length, a type, its data and a checksum.
	lengthBytes, chunkType = 4, "eXIf"
	// pngHeaderEnd is where the IHDR chunk ends, which is always the first and has a fixed size.
	pngHeaderEnd = 33
)

var errFormat = errors.New("cannot add Exif: the picture has no whole JPEG or PNG header")

// Add returns a copy of a JPEG or PNG file with an Exif block. The time is written in its own zone.
func (o Origin) Add(file []byte, taken time.Time, size image.Point) ([]byte, error) {
	switch block := o.block(taken, size); {
	case bytes.HasPrefix(file, []byte(jpegSignature)):
		return addToJPEG(file, block)
	case bytes.HasPrefix(file, []byte(pngSignature)) && len(file) > pngHeaderEnd:
		return addToPNG(file, block), nil
	}
	return nil, errFormat
}

// addToJPEG puts the block first, or else after the APP0 segments that the file starts with, because JFIF and Motion
// JPEG's AVI1 must come first. It drops any Exif segment that the file had, as a file may have only one.
func addToJPEG(file, block []byte) ([]byte, error) {
	own := binary.BigEndian.AppendUint16([]byte{0xFF, markerApp1}, uint16(2+len(identifier)+len(block)))
	own = slices.Concat(own, []byte(identifier), block)
	var before, after []byte
	for rest := file[len(jpegSignature):]; len(rest) >= segmentHead; {
		marker := rest[1]
		length := min(2+int(binary.BigEndian.Uint16(rest[2:])), len(rest))
		switch {
		case rest[0] != 0xFF, marker == markerFill, marker == 0:
			length = 1 // Decoders pass over padding between segments, and it holds nothing.
		case marker == markerScan:
			return slices.Concat([]byte(jpegSignature), before, own, after, rest), nil
		case length < segmentHead:
			return nil, errFormat // A segment's length counts its own two bytes.
		case marker == markerApp0 && after == nil:
			before = append(before, rest[:length]...)
		case blockInSegment(rest[:length]) == nil:
			after = append(after, rest[:length]...)
		}
		rest = rest[length:]
	}
	return nil, errFormat
}

func addToPNG(file, block []byte) []byte {
	chunk := binary.BigEndian.AppendUint32(nil, uint32(len(block)))
	chunk = slices.Concat(chunk, []byte(chunkType), block)
	chunk = binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[lengthBytes:]))
	return slices.Concat(file[:pngHeaderEnd], chunk, file[pngHeaderEnd:])
}

// blockInSegment returns the Exif block that a JPEG segment holds, or nil if it is another kind of segment.
func blockInSegment(segment []byte) []byte {
	block, found := bytes.CutPrefix(segment[min(segmentHead, len(segment)):], []byte(identifier))
	if !found || segment[1] != markerApp1 {
		return nil
	}
	return block
}

// IsOwnSegment reports whether a JPEG segment, with its marker and length, is one that Add wrote.
func IsOwnSegment(segment []byte) bool { return isOwnBlock(blockInSegment(segment)) }

// IsOwnChunk reports whether a PNG chunk, with its length and type, is one that Add wrote.
func IsOwnChunk(chunk []byte) bool {
	block, found := bytes.CutPrefix(chunk[min(lengthBytes, len(chunk)):], []byte(chunkType))
	return found && isOwnBlock(block)
}
