package video

import "math"

// matrix is a Y'CbCr encoding, given by the weights of red and blue in luma.
type matrix struct {
	name   string
	kr, kb float64
}

var (
	bt601     = matrix{"BT.601", 0.299, 0.114}
	bt709     = matrix{"BT.709", 0.2126, 0.0722}
	bt2020    = matrix{"BT.2020", 0.2627, 0.0593}
	smpte240M = matrix{"SMPTE 240M", 0.212, 0.087}
)

// Matrix names a Y'CbCr encoding that overrides a device's label. The zero value overrides nothing.
type Matrix string

// These are the encodings that a user can choose.
const (
	BT601 Matrix = "bt601"
	BT709 Matrix = "bt709"
)

// or returns the encoding that the user chose, or else the one that the device reports.
func (m Matrix) or(labelled matrix) matrix {
	switch m {
	case BT601:
		return bt601
	case BT709:
		return bt709
	}
	return labelled
}

// colours says what a source's samples mean.
type colours struct {
	matrix
	fullRange bool
}

func (c colours) String() string {
	if c.fullRange {
		return "full-range " + c.name
	}
	return "limited-range " + c.name
}

// A palette's entries are fixed-point numbers. Each chroma entry packs three of them into an int64, in lanes of
// laneBits: what the sample adds to Y, to Cb and to Cr. One addition of two entries then sums all three lanes.
const (
	fractionBits = 8
	laneBits     = 20
	laneMask     = 1<<laneBits - 1
	// headroom keeps each lane's sum positive.
	headroom = 384
)

// palette holds lookup tables that turn a source's samples into full-range BT.601, or into RGB. The conversion is
// linear, so a pixel is the sum of one entry for each of its samples.
type palette struct {
	luma   [256]int32
	cb, cr [256]int64
	clamp  [1024]uint8 // This table limits a level to 0..255. Its index is the level plus headroom.
}

func newPalette(c colours) *palette { return c.palette(128, c.toBT601) }

// newRGBPalette returns a palette whose lanes hold what a chroma sample adds to red, green and blue.
func newRGBPalette(c colours) *palette { return c.palette(0, c.toRGB) }

// palette tabulates convert. centre is added to the second and third of its results.
func (c colours) palette(centre float64, convert func(cb, cr float64) (_, _, _ float64)) *palette {
	black, lumaGain, chromaGain := 16.0, 255.0/219, 255.0/224
	if c.fullRange {
		black, lumaGain, chromaGain = 0, 1, 1
	}
	p := new(palette)
	const rounded = headroom + 0.5
	for i := range 256 {
		chroma := float64(i-128) * chromaGain
		p.luma[i] = int32(fixed((float64(i) - black) * lumaGain))
		p.cb[i] = pack(convert(chroma, 0)) + pack(rounded, rounded+centre, rounded+centre)
		p.cr[i] = pack(convert(0, chroma))
	}
	for i := range p.clamp {
		p.clamp[i] = uint8(min(max(i-headroom, 0), 255))
	}
	return p
}

// toRGB decodes a colour whose luma is zero.
func (m matrix) toRGB(cb, cr float64) (r, g, b float64) {
	r, b = 2*(1-m.kr)*cr, 2*(1-m.kb)*cb
	return r, -(m.kr*r + m.kb*b) / (1 - m.kr - m.kb), b
}

// toBT601 re-encodes a colour whose luma is zero.
func (m matrix) toBT601(cb, cr float64) (y, newCb, newCr float64) {
	r, g, b := m.toRGB(cb, cr)
	y = bt601.kr*r + (1-bt601.kr-bt601.kb)*g + bt601.kb*b
	return y, (b - y) / (2 * (1 - bt601.kb)), (r - y) / (2 * (1 - bt601.kr))
}

func fixed(level float64) int64 { return int64(math.Round(level * (1 << fractionBits))) }

func pack(y, cb, cr float64) int64 { return fixed(y) + fixed(cb)<<laneBits + fixed(cr)<<(2*laneBits) }

// level turns a fixed-point sum, which includes headroom, into a sample.
func (p *palette) level(sum int32) uint8 { return p.clamp[sum>>fractionBits&1023] }

// convertPair turns two rows of YUYV into two rows of luma and one of each chroma.
func (p *palette) convertPair(upper, lower, upperY, lowerY, cb, cr []byte) {
	cr = cr[:len(cb)]
	for x := range cb {
		in, out := (*[4]byte)(upper[4*x:4*x+4]), (*[2]byte)(upperY[2*x:2*x+2])
		a := p.cb[in[1]] + p.cr[in[3]]
		out[0], out[1] = p.level(p.luma[in[0]]+int32(a&laneMask)), p.level(p.luma[in[2]]+int32(a&laneMask))

		in, out = (*[4]byte)(lower[4*x:4*x+4]), (*[2]byte)(lowerY[2*x:2*x+2])
		b := p.cb[in[1]] + p.cr[in[3]]
		out[0], out[1] = p.level(p.luma[in[0]]+int32(b&laneMask)), p.level(p.luma[in[2]]+int32(b&laneMask))

		cb[x], cr[x] = p.level(int32((a+b)>>(laneBits+1))), p.level(int32((a+b)>>(2*laneBits+1)))
	}
}

// convertToRGBA turns a row of YUYV into a row of RGBA. The palette must come from newRGBPalette.
func (p *palette) convertToRGBA(yuyv, out []byte) {
	for x := range len(out) / 4 {
		luma, chroma := p.luma[yuyv[2*x]], p.cb[yuyv[x/2*4+1]]+p.cr[yuyv[x/2*4+3]]
		*(*[4]byte)(out[4*x:]) = [4]byte{
			p.level(luma + int32(chroma&laneMask)),
			p.level(luma + int32(chroma>>laneBits&laneMask)),
			p.level(luma + int32(chroma>>(2*laneBits))),
			0xFF,
		}
	}
}

func (p *palette) convertGrey(in, out []byte) {
	for x, sample := range in[:len(out)] {
		out[x] = p.level(p.luma[sample] + headroom<<fractionBits + 1<<(fractionBits-1))
	}
}
