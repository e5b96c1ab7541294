package picture

import (
	"math"
	"sync"
)

// reciprocalBits is the number of fraction bits in componentTables.reciprocals.
const reciprocalBits = 28

// huffmanCode is the code for one symbol.
type huffmanCode struct{ bits, length uint32 }

// componentTables say how to code the blocks of luma, or of chroma.
type componentTables struct {
	// reciprocals quantise the transform's results by multiplying, which is much faster than dividing. They are in
	// zigzag order.
	reciprocals [blockSize]int32
	dc, ac      [256]huffmanCode
}

// zigzag lists a block's indexes in the order in which a JPEG holds the coefficients: along each diagonal in turn, up
// the even ones and down the odd ones.
var zigzag = func() (order [blockSize]uint8) {
	next := 0
	for diagonal := range 2*blockSide - 1 {
		for step := range diagonal + 1 {
			row, column := step, diagonal-step
			if diagonal%2 == 0 {
				row, column = column, row
			}
			if max(row, column) < blockSide {
				order[next] = uint8(row*blockSide + column)
				next++
			}
		}
	}
	return order
}()

// codingTables returns the tables for luma and for chroma, as jpegHeader declares them. T.81 gives the layout of the
// segments in B.2.4, and the making of the codes in Annex C.
var codingTables = sync.OnceValue(func() *[2]componentTables {
	const markerAndLength, longestCode = 4, 16
	var tables [2]componentTables
	for rest := standardSegments()[markerQuantisation][markerAndLength:]; len(rest) > 0; rest = rest[1+blockSize:] {
		for i, step := range rest[1 : 1+blockSize] {
			gain := transformGain(int(zigzag[i])/blockSide, int(zigzag[i])%blockSide)
			tables[rest[0]].reciprocals[i] = int32(math.Round((1 << reciprocalBits) / (gain * float64(step))))
		}
	}
	for rest := standardSegments()[markerTables][markerAndLength:]; len(rest) > 0; {
		codes := &tables[rest[0]&0x0F].dc
		if rest[0]>>4 == 1 {
			codes = &tables[rest[0]&0x0F].ac
		}
		counts := rest[1 : 1+longestCode]
		rest = rest[1+longestCode:]
		var next huffmanCode
		for _, count := range counts {
			next = huffmanCode{next.bits << 1, next.length + 1}
			for _, symbol := range rest[:count] {
				codes[symbol] = next
				next.bits++
			}
			rest = rest[count:]
		}
	}
	return &tables
})
