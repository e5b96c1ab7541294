package capture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"os"

	"github.com/camctl/camctl/internal/exif"
)

// headBytes is how much is read of a file that the record lacks. It holds the header of any frame, and is little
// enough that a large directory is soon read.
const headBytes = 16 << 10

// fingerprint shows whether a file has been replaced. It goes by content, because a file's time and inode number
// change when it is copied, and on FAT even when it is mounted again.
type fingerprint struct {
	size int64
	// sum is the CRC-32 of the first summed bytes.
	summed int64
	sum    uint32
}

// fingerprintOf gives the fingerprint of a file of that size which starts with head.
func fingerprintOf(head []byte, size int64) fingerprint {
	return fingerprint{size, int64(len(head)), crc32.ChecksumIEEE(head)}
}

// readFingerprint reads up to limit bytes of a file of that size, and closes it.
func readFingerprint(file *os.File, size, limit int64) (fingerprint, error) {
	defer func() { _ = file.Close() }()
	sum := crc32.NewIEEE()
	summed, err := io.Copy(sum, io.LimitReader(file, limit))
	return fingerprint{size, summed, sum.Sum32()}, err
}

// readHead returns the first headBytes of a regular file, and its size.
func readHead(path string) (head []byte, size int64, err error) {
	file, size, err := openRegular(path, os.O_RDONLY)
	if err != nil {
		return nil, 0, err
	}
	defer func() { _ = file.Close() }()
	head = make([]byte, min(size, headBytes))
	_, err = io.ReadFull(file, head)
	return head, size, err
}

// sample describes a frame of this run, so that those of earlier runs can be recognised.
type sample struct {
	// header is the fixedHeader of the frame as it was saved.
	header []byte
	// edited is the outline of the frame as its hook left it, or nil if the hook did not change it.
	edited []byte
}

// matches reports whether a file of that size, which starts with head, was written in the same way as the frame.
// Their headers must agree in all that is the same from frame to frame: the format, the pixel size, the encoder's
// tables and the metadata. So a photograph differs by its Exif block or its tables, even at the same pixel size.
func (s sample) matches(head []byte, size int64) bool {
	return bytes.Equal(fixedHeader(head, size), s.header) || bytes.Equal(outline(head, size), s.edited)
}

// outline is fixedHeader without what an editor writes anew for each picture. Of Huffman tables and of metadata, such
// as the time, only the kind of block counts.
func outline(head []byte, size int64) []byte {
	return headerOf(head, size, false)
}

// fixedHeader returns what all frames of a series have in common. For raw pixels that is only the file's size.
func fixedHeader(head []byte, size int64) []byte {
	return headerOf(head, size, true)
}

// headerOf gives a file's fixedHeader if exact is set, and otherwise its outline. The result is never empty.
func headerOf(head []byte, size int64, exact bool) []byte {
	var header []byte
	switch {
	case bytes.HasPrefix(head, []byte("\xFF\xD8\xFF")):
		header = jpegHeader(head, exact)
	case bytes.HasPrefix(head, []byte("\x89PNG")):
		header = pngHeader(head, exact)
	case bytes.HasPrefix(head, []byte("P5\n")), bytes.HasPrefix(head, []byte("P6\n")):
		lines := bytes.SplitN(head, []byte("\n"), 3)
		header = fmt.Appendf(nil, "%s %s %d", lines[0], lines[1], size)
	}
	if header == nil {
		return fmt.Append(nil, size)
	}
	return header
}

// jpegHeader returns the segments before the first scan, or nil if head does not reach it. It leaves out the segment
// of --exif, which differs from frame to frame, and which an earlier run may not have written.
func jpegHeader(head []byte, exact bool) (header []byte) {
	const fill, app0, restartInterval, scan = 0xFF, 0xE0, 0xDD, 0xDA
	const huffmanTables = 0xC4
	for rest := head[2:]; len(rest) >= 4 && rest[0] == 0xFF; {
		length := min(2+int(binary.BigEndian.Uint16(rest[2:])), len(rest))
		switch rest[1] {
		case scan:
			return header
		case fill:
			length = 1
		case restartInterval: // Releases differ in whether they encode a picture in strips.
		case app0: // Only its name counts, as Motion JPEG puts each frame's length after that.
			header = append(header, rest[:min(length, 8)]...)
		default:
			if exif.IsOwnSegment(rest[:length]) {
				break
			}
			if isMetadata := rest[1] > app0; !exact && (isMetadata || rest[1] == huffmanTables) {
				header = append(header, rest[:2]...)
			} else {
				header = append(header, rest[:length]...)
			}
		}
		rest = rest[length:]
	}
	return nil
}

// pngHeader returns the chunks before the pixels, or nil if head does not reach them. It leaves out the chunk of
// --exif, as jpegHeader does the segment.
func pngHeader(head []byte, exact bool) (header []byte) {
	const signature, framing = 8, 12 // A chunk's length, type and checksum frame its data.
	for rest := head[min(signature, len(head)):]; len(rest) >= framing; {
		if string(rest[4:8]) == "IDAT" {
			return append(header, rest[8:10]...) // These two bytes name the compressor's settings.
		}
		length := min(framing+int64(binary.BigEndian.Uint32(rest)), int64(len(rest)))
		switch {
		case exif.IsOwnChunk(rest[:length]):
		case exact || string(rest[4:8]) == "IHDR":
			header = append(header, rest[:length]...)
		default:
			header = append(header, rest[4:8]...)
		}
		rest = rest[length:]
	}
	return nil
}
