package picture

import (
	"encoding/binary"
	"image"
	"math/bits"
)

// These are the two symbols of T.81's F.1.2.2 that carry no coefficient.
const (
	endOfBlock   = 0x00
	sixteenZeros = 0xF0
)

// component is one plane of a frame, and the state of coding it.
type component struct {
	pix    []byte
	stride int
	size   image.Point
	tables *componentTables
	lastDC int32 // Each block's mean is coded as its difference from the last one's.
}

// encodeBlock codes the block whose top left sample is at x, y.
func (c *component) encodeBlock(out *bitWriter, x, y int) {
	var samples, levels block
	c.load(&samples, x, y)
	samples.transform()
	nonZero := c.tables.quantise(&levels, &samples)

	out.write(withValue(&c.tables.dc, 0, levels[0]-c.lastDC))
	c.lastDC = levels[0]
	last := 0
	for rest := nonZero &^ 1; rest != 0; rest &= rest - 1 {
		i := bits.TrailingZeros64(rest) % blockSize
		zeros := i - last - 1
		for ; zeros >= 16; zeros -= 16 {
			out.write(c.tables.ac[sixteenZeros])
		}
		out.write(withValue(&c.tables.ac, zeros, levels[i]))
		last = i
	}
	if last != blockSize-1 {
		out.write(c.tables.ac[endOfBlock])
	}
}

// load reads a block's samples, centred on zero. Past the plane's edge, it repeats the last row or column.
func (c *component) load(b *block, x, y int) {
	centred := func(sample byte) int32 { return (int32(sample) - 128) << sampleBits }
	for i := range blockSide {
		line := c.pix[min(y+i, c.size.Y-1)*c.stride:][:c.size.X]
		row := (*[blockSide]int32)(b[i*blockSide:])
		if x+blockSide > len(line) {
			for j := range row {
				row[j] = centred(line[min(x+j, len(line)-1)])
			}
			continue
		}
		in := (*[blockSide]byte)(line[x:])
		row[0], row[1], row[2], row[3] = centred(in[0]), centred(in[1]), centred(in[2]), centred(in[3])
		row[4], row[5], row[6], row[7] = centred(in[4]), centred(in[5]), centred(in[6]), centred(in[7])
	}
}

// quantise rounds coefficients to levels, in zigzag order. Bit i of its result is set if level i is not zero, so that
// coding need not look at the many that are.
func (t *componentTables) quantise(levels, coefficients *block) (nonZero uint64) {
	for i := blockSize - 1; i >= 0; i-- {
		scaled := int64(coefficients[zigzag[i]%blockSize]) * int64(t.reciprocals[i])
		level := int32((scaled + 1<<(reciprocalBits-1)) >> reciprocalBits)
		levels[i] = level
		nonZero = nonZero<<1 | uint64(uint32(level|-level)>>31)
	}
	return nonZero
}

// withValue returns the code for a run of zeros and the width of the value that ends it, followed by that value. A
// negative value is written as one less than itself.
func withValue(codes *[256]huffmanCode, zeros int, value int32) huffmanCode {
	sign := value >> 31
	width := uint32(bits.Len32(uint32(value ^ sign - sign)))
	code := codes[uint8(zeros<<4)|uint8(width)]
	return huffmanCode{code.bits<<(width%32) | uint32(value+sign)&(1<<(width%32)-1), code.length + width}
}

// bitWriter packs codes into a scan's bytes.
type bitWriter struct {
	data    []byte
	pending uint64 // The low bits of this are not in data yet.
	count   uint32 // This is how many they are. It is below 32 between calls.
}

func (w *bitWriter) write(code huffmanCode) {
	w.pending = w.pending<<(code.length%64) | uint64(code.bits)
	w.count += code.length
	if w.count >= 32 {
		w.flushWord()
	}
}

func (w *bitWriter) flushWord() {
	word := uint32(w.pending >> ((w.count - 32) % 64))
	if hasFF := word&^(word+0x01010101)&0x80808080 != 0; hasFF {
		w.flushBytes()
		return
	}
	w.data = binary.BigEndian.AppendUint32(w.data, word)
	w.count -= 32
}

// flushBytes moves all whole bytes to data. It puts a zero after each FF, which would otherwise start a marker.
func (w *bitWriter) flushBytes() {
	for ; w.count >= 8; w.count -= 8 {
		next := byte(w.pending >> (w.count - 8))
		w.data = append(w.data, next)
		if next == 0xFF {
			w.data = append(w.data, 0)
		}
	}
}

// finish fills the last byte with ones, and returns the data.
func (w *bitWriter) finish() []byte {
	w.write(huffmanCode{0x7F, 7})
	w.flushBytes()
	return w.data
}
