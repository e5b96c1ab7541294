package picture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/jpeg"
	"sync"
)

const (
	jpegQuality = 90
	// jpegStrips is fixed, so that a picture gives the same file on every machine.
	jpegStrips = 4
	// blockSide is the side of a colour JPEG's unit of coding, in pixels.
	blockSide = 16

	markerFrame           = 0xC0
	markerRestart         = 0xD0
	markerEnd             = 0xD9
	markerScan            = 0xDA
	markerRestartInterval = 0xDD // This segment says how many blocks lie between restart markers.
)

// EncodeJPEG encodes a picture as JPEG. It encodes a video frame as horizontal strips in parallel, because the
// standard library uses only one core. A JPEG's coding starts afresh at a restart marker, so the strips join into one
// ordinary file.
func EncodeJPEG(img image.Image) ([]byte, error) {
	frame, isVideo := img.(*image.YCbCr)
	bounds := img.Bounds()
	rows := divideUp(divideUp(bounds.Dy(), blockSide), jpegStrips)
	blocks := rows * divideUp(bounds.Dx(), blockSide)
	if !isVideo || blocks == 0 || max(blocks, bounds.Dy()) > 0xFFFF {
		return encodeWhole(img)
	}
	strips := make([][]byte, divideUp(bounds.Dy(), rows*blockSide))
	errs := make([]error, len(strips))
	var encoding sync.WaitGroup
	for i := range strips {
		top := bounds.Min.Y + i*rows*blockSide
		encoding.Go(func() {
			strips[i], errs[i] = encodeWhole(frame.SubImage(image.Rect(bounds.Min.X, top, bounds.Max.X, top+rows*blockSide)))
		})
	}
	encoding.Wait()
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	return joinStrips(strips, bounds.Dy(), blocks), nil
}

func divideUp(n, by int) int { return (n + by - 1) / by }

func encodeWhole(img image.Image) ([]byte, error) {
	var out bytes.Buffer
	err := jpeg.Encode(&out, img, &jpeg.Options{Quality: jpegQuality})
	return out.Bytes(), err
}

// joinStrips makes one JPEG of several. It takes the first strip's header, puts the full height and a restart
// interval into that, and appends each strip's data. The headers of all strips have the same length.
func joinStrips(strips [][]byte, height, blocksPerStrip int) []byte {
	first := strips[0]
	at := len(startOfImage)
	// next returns the end of the segment that starts at at. Once the loop is done, the strips' data starts there.
	next := func() int { return at + 2 + int(binary.BigEndian.Uint16(first[at+2:])) }
	for ; first[at+1] != markerScan; at = next() {
		if first[at+1] == markerFrame {
			binary.BigEndian.PutUint16(first[at+5:], uint16(height))
		}
	}
	file := append(bytes.Clone(first[:at]), 0xFF, markerRestartInterval, 0, 4) // The segment's length is 4.
	file = binary.BigEndian.AppendUint16(file, uint16(blocksPerStrip))
	file = append(file, first[at:next()]...)
	for i, strip := range strips {
		file = append(append(file, strip[next():len(strip)-2]...), 0xFF, markerRestart+byte(i))
	}
	file[len(file)-1] = markerEnd
	return file
}
