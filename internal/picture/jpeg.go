package picture

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/jpeg"
	"slices"
	"sync"
)

const (
	jpegQuality = 90
	// jpegStrips is fixed, so that a picture gives the same file on every machine.
	jpegStrips = 8
	// unitSide is the side in pixels of a unit of coding: four blocks of luma, and one each of Cb and Cr.
	unitSide = 16

	markerFrame           = 0xC0
	markerRestart         = 0xD0
	markerEnd             = 0xD9
	markerScan            = 0xDA
	markerQuantisation    = 0xDB
	markerRestartInterval = 0xDD // This segment says how many units lie between restart markers.
)

// EncodeJPEG encodes a picture as JPEG. A 4:2:0 video frame goes through this package's own coder, because the standard
// library's is too slow for 30 frames of 1080p a second. The tables are the standard library's, so the quality is too.
//
// The frame is coded as horizontal strips in parallel. A JPEG's coding starts afresh at a restart marker, so the
// strips join into one ordinary file.
func EncodeJPEG(img image.Image) ([]byte, error) {
	frame, isVideo := img.(*image.YCbCr)
	size := img.Bounds().Size()
	rows := divideUp(divideUp(size.Y, unitSide), jpegStrips)
	units := rows * divideUp(size.X, unitSide)
	if !isVideo || frame.SubsampleRatio != image.YCbCrSubsampleRatio420 || frame.Rect.Min != (image.Point{}) ||
		units == 0 || max(units, size.X, size.Y) > 0xFFFF {
		return encodeWhole(img)
	}
	height := rows * unitSide
	strips := make([][]byte, divideUp(size.Y, height))
	var encoding sync.WaitGroup
	for i := range strips {
		marker := markerRestart + byte(i)
		if i == len(strips)-1 {
			marker = markerEnd
		}
		encoding.Go(func() { strips[i] = append(encodeStrip(frame, i*height, min((i+1)*height, size.Y)), 0xFF, marker) })
	}
	encoding.Wait()
	return slices.Concat(slices.Insert(strips, 0, jpegHeader(size, units))...), nil
}

func divideUp(n, by int) int { return (n + by - 1) / by }

func encodeWhole(img image.Image) ([]byte, error) {
	var out bytes.Buffer
	err := jpeg.Encode(&out, img, &jpeg.Options{Quality: jpegQuality})
	return out.Bytes(), err
}

// standardSegments returns the segments of the header that the standard library writes for a colour picture, by their
// markers. Each includes its marker and length, and must not be changed.
var standardSegments = sync.OnceValue(func() map[byte][]byte {
	sample, _ := encodeWhole(image.NewRGBA(image.Rect(0, 0, 1, 1))) // A picture this small cannot fail.
	segments := map[byte][]byte{}
	for rest := sample[len(startOfImage):]; segments[markerScan] == nil; {
		length := 2 + int(binary.BigEndian.Uint16(rest[2:]))
		segments[rest[1]] = rest[:length]
		rest = rest[length:]
	}
	return segments
})

// jpegHeader returns all that comes before the first strip's data.
func jpegHeader(size image.Point, unitsPerStrip int) []byte {
	standard := standardSegments()
	frame := bytes.Clone(standard[markerFrame])
	binary.BigEndian.PutUint16(frame[5:], uint16(size.Y))
	binary.BigEndian.PutUint16(frame[7:], uint16(size.X))
	interval := binary.BigEndian.AppendUint16([]byte{0xFF, markerRestartInterval, 0, 4}, uint16(unitsPerStrip))
	return slices.Concat(
		startOfImage, standard[markerQuantisation], frame, standard[markerTables], interval, standard[markerScan])
}

// encodeStrip returns the coded data of a frame's rows from top to bottom.
func encodeStrip(frame *image.YCbCr, top, bottom int) []byte {
	size := frame.Rect.Size()
	half := size.Add(image.Pt(1, 1)).Div(2)
	tables := codingTables()
	luma := component{pix: frame.Y, stride: frame.YStride, size: size, tables: &tables[0]}
	cb := component{pix: frame.Cb, stride: frame.CStride, size: half, tables: &tables[1]}
	cr := component{pix: frame.Cr, stride: frame.CStride, size: half, tables: &tables[1]}
	const pixelsPerByte = 4 // Few pictures need more room than this gives.
	out := bitWriter{data: make([]byte, 0, size.X*(bottom-top)/pixelsPerByte)}
	for y := top; y < bottom; y += unitSide {
		for x := 0; x < size.X; x += unitSide {
			luma.encodeBlock(&out, x, y)
			luma.encodeBlock(&out, x+blockSide, y)
			luma.encodeBlock(&out, x, y+blockSide)
			luma.encodeBlock(&out, x+blockSide, y+blockSide)
			cb.encodeBlock(&out, x/2, y/2)
			cr.encodeBlock(&out, x/2, y/2)
		}
	}
	return out.finish()
}
