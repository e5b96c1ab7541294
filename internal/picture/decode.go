package picture

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"slices"
	"strings"
)

const (
	maxMegapixels = 100
	// A file may hold maxMetadata bytes besides its pixels. Each pixel may take maxPixelBytes, as in a plain 16-bit
	// PPM.
	maxMetadata   = 32 << 20
	maxPixelBytes = 24
)

// fileFormat is a format that Decode reads. A file in it starts with one of magics.
type fileFormat struct {
	name   string
	magics []string
	config func(io.Reader) (image.Config, error)
	decode func(io.Reader) (image.Image, error)
}

var fileFormats = []fileFormat{
	{"JPEG", []string{"\xFF\xD8"}, jpeg.DecodeConfig, decodeJPEG},
	{"PNG", []string{"\x89P"}, png.DecodeConfig, decodePNG},
	{"PGM", []string{"P2", "P5"}, netpbmConfig, decodeNetpbm},
	{"PPM", []string{"P3", "P6"}, netpbmConfig, decodeNetpbm},
}

// ErrNotPicture means that a file starts like none of the formats that Decode reads.
var ErrNotPicture = errors.New("not a JPEG, PNG, PGM or PPM picture")

// Decode reads a picture to be measured. The content decides the format, and a picture that is
// too large is refused from its header.
func Decode(r io.Reader) (image.Image, error) {
	in := &boundedReader{r: r, left: maxMetadata}
	buffered := bufio.NewReaderSize(in, 64<<10)
	magic, err := buffered.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	} else if len(magic) == 0 {
		return nil, errors.New("it is empty")
	}
	at := slices.IndexFunc(fileFormats, func(f fileFormat) bool { return slices.Contains(f.magics, string(magic)) })
	if at < 0 {
		return nil, ErrNotPicture
	}
	format := fileFormats[at]

	var header bytes.Buffer
	config, err := format.config(io.TeeReader(buffered, &header))
	if err != nil {
		return nil, in.explain(format, err)
	}
	pixels := int64(config.Width) * int64(config.Height)
	if size := SizeText(image.Pt(config.Width, config.Height)); pixels > maxMegapixels*1e6 {
		return nil, fmt.Errorf("%s is more than %d megapixels", size, maxMegapixels)
	} else if pixels == 0 {
		return nil, fmt.Errorf("a picture of %s has no pixels", size)
	}
	in.left += pixels * maxPixelBytes
	img, err := format.decode(io.MultiReader(&header, buffered))
	if err != nil {
		return nil, in.explain(format, err)
	}
	return img, nil
}

// decodePNG gives a grey file as a grey picture. The standard decoder gives colour channels to one that has alpha.
func decodePNG(r io.Reader) (image.Image, error) {
	const colourTypeAt, colourBit = 25, 2
	in := bufio.NewReader(r)
	header, _ := in.Peek(colourTypeAt + 1)
	isGrey := len(header) > colourTypeAt && header[colourTypeAt]&colourBit == 0
	img, err := png.Decode(in)
	if err == nil && isGrey {
		return lumaOf(img, img.Bounds()), nil
	}
	return img, err
}

// contentError is a fault in what a file holds, as opposed to its length.
type contentError struct{ error }

// boundedReader reads at most left more bytes. It remembers why it stopped, because decoders do not pass a reader's
// error on unchanged.
type boundedReader struct {
	r    io.Reader
	left int64
	err  error
}

func (b *boundedReader) Read(p []byte) (n int, err error) {
	if b.left <= 0 {
		b.err = fmt.Errorf("it holds more than %d MB besides its pixels", maxMetadata>>20)
		return 0, b.err
	}
	n, b.err = b.r.Read(p)
	b.left -= int64(n)
	return n, b.err
}

// explain turns a decoder's error into one that names the real cause.
func (b *boundedReader) explain(format fileFormat, err error) error {
	switch {
	case errors.As(err, new(contentError)): // This comes first, as reading ahead may have met the end of the file too.
	case errors.Is(b.err, io.EOF):
		return fmt.Errorf("the %s is cut short: the file ends before the picture does", format.name)
	case b.err != nil:
		return b.err
	}
	return fmt.Errorf("the %s does not decode: %s", format.name, strings.TrimPrefix(err.Error(), "png: "))
}
