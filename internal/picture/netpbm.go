package picture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"slices"
)

// netpbmChunk is how many pixels are read at a time, as one row can be a whole picture.
const netpbmChunk = 4096

// netpbm reads a PGM or a PPM, binary or plain.
type netpbm struct {
	in                    *bufio.Reader
	plain                 bool
	channels              int
	width, height, maxval int
}

func readNetpbmHeader(r io.Reader) (*netpbm, error) {
	p := &netpbm{in: bufio.NewReader(r), channels: 1}
	var magic [2]byte
	if _, err := io.ReadFull(p.in, magic[:]); err != nil {
		return nil, err
	}
	p.plain = magic[1] <= '3' // P2 and P3 are text, and P5 and P6 are binary.
	if magic[1] == '3' || magic[1] == '6' {
		p.channels = 3
	}
	for _, field := range []*int{&p.width, &p.height, &p.maxval} {
		n, err := p.number()
		if err != nil {
			return nil, err
		}
		*field = n
	}
	if p.maxval < 1 || p.maxval > math.MaxUint16 {
		return nil, fmt.Errorf("its maximum value is %d, not in 1..65535", p.maxval)
	}
	return p, nil
}

// next reads a byte of text, in which a comment counts as the line end that closes it.
func (p *netpbm) next() (byte, error) {
	c, err := p.in.ReadByte()
	for inComment := c == '#'; inComment && err == nil && c != '\n' && c != '\r'; {
		c, err = p.in.ReadByte()
	}
	return c, err
}

func isSpace(c byte) bool { return c == ' ' || c >= '\t' && c <= '\r' }

// number reads a decimal number. It also takes the one space after it, which is all that stands between a header and
// binary samples.
func (p *netpbm) number() (int, error) {
	var n int64
	for digits := 0; ; {
		switch c, err := p.next(); {
		case digits > 0 && (isSpace(c) || errors.Is(err, io.EOF)):
			return int(n), nil
		case err != nil:
			return 0, err
		case c >= '0' && c <= '9':
			n = 10*n + int64(c-'0')
			digits++
			if n > math.MaxInt32 {
				return 0, contentError{fmt.Errorf("it has a number above %d", math.MaxInt32)}
			}
		case !isSpace(c):
			return 0, contentError{fmt.Errorf("it has %+q where a number should be", rune(c))}
		}
	}
}

// read fills samples from the file. raw is scratch space, with two bytes for each sample.
func (p *netpbm) read(samples []int, raw []byte) (err error) {
	switch {
	case p.plain:
		for i := 0; i < len(samples) && err == nil; i++ {
			samples[i], err = p.number()
		}
	case p.maxval <= math.MaxUint8:
		_, err = io.ReadFull(p.in, raw[:len(samples)])
		for i := range samples {
			samples[i] = int(raw[i])
		}
	default:
		_, err = io.ReadFull(p.in, raw[:2*len(samples)])
		for i := range samples {
			samples[i] = int(binary.BigEndian.Uint16(raw[2*i:]))
		}
	}
	if most := slices.Max(samples); err == nil && most > p.maxval {
		return contentError{fmt.Errorf("it has the value %d, above its maximum of %d", most, p.maxval)}
	}
	return err
}

func netpbmConfig(r io.Reader) (image.Config, error) {
	p, err := readNetpbmHeader(r)
	if err != nil {
		return image.Config{}, err
	}
	return image.Config{ColorModel: color.GrayModel, Width: p.width, Height: p.height}, nil
}

// deepPPM is a PPM whose samples do not run to 255. It carries its luma, which is slow to get from 16-bit pixels.
type deepPPM struct {
	*image.RGBA64
	luma *image.Gray
}

// newImage returns an empty picture that suits the file, and a function that sets its i-th pixel from 16-bit channels.
func (p *netpbm) newImage() (img image.Image, set func(i int, red, green, blue uint32)) {
	bounds := image.Rect(0, 0, p.width, p.height)
	switch {
	case p.channels == 1:
		grey := image.NewGray(bounds)
		return grey, func(i int, red, green, blue uint32) { grey.Pix[i] = lumaFromRGB(red, green, blue) }
	case p.maxval == math.MaxUint8:
		rgb := image.NewRGBA(bounds)
		return rgb, func(i int, red, green, blue uint32) {
			*(*[4]byte)(rgb.Pix[4*i:]) = [4]byte{byte(red >> 8), byte(green >> 8), byte(blue >> 8), math.MaxUint8}
		}
	}
	deep := &deepPPM{image.NewRGBA64(bounds), image.NewGray(bounds)}
	return deep, func(i int, red, green, blue uint32) {
		pixel := color.RGBA64{R: uint16(red), G: uint16(green), B: uint16(blue), A: math.MaxUint16}
		deep.SetRGBA64(i%p.width, i/p.width, pixel)
		deep.luma.Pix[i] = lumaFromRGB(red, green, blue)
	}
}

// decodeNetpbm reads the whole picture. The caller has bounded the size.
func decodeNetpbm(r io.Reader) (image.Image, error) {
	p, err := readNetpbmHeader(r)
	if err != nil {
		return nil, err
	}
	scaled := make([]uint32, p.maxval+1)
	for value := range scaled {
		scaled[value] = uint32(value) * math.MaxUint16 / uint32(p.maxval)
	}
	img, set := p.newImage()
	samples, raw := make([]int, netpbmChunk*p.channels), make([]byte, 2*netpbmChunk*p.channels)
	for start := 0; start < p.width*p.height; start += netpbmChunk {
		count := min(netpbmChunk, p.width*p.height-start)
		if err := p.read(samples[:count*p.channels], raw); err != nil {
			return nil, err
		}
		for i := range count {
			pixel := samples[i*p.channels:] // A grey pixel's one sample serves as all three.
			set(start+i, scaled[pixel[0]], scaled[pixel[p.channels/2]], scaled[pixel[p.channels-1]])
		}
	}
	return img, nil
}
