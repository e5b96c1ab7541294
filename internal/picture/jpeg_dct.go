package picture

import "math"

const (
	blockSide = 8
	blockSize = blockSide * blockSide

	// sampleBits and factorBits are the fraction bits of the transform's values and of its factors. It uses integers,
	// because floating point rounds differently on processors that fuse a multiplication with an addition.
	sampleBits = 4
	factorBits = 12

	cos4         = 2896 // This is cos(4π/16).
	cos6         = 1567 // This is cos(6π/16).
	cos2LessCos6 = 2217
	cos2PlusCos6 = 5352
)

// block holds 8x8 samples or coefficients, row by row.
type block [blockSize]int32

// transform replaces samples with their discrete cosine transform. Each coefficient comes out too large by the
// transformGain of its row and column, which quantising divides out at no further cost.
func (b *block) transform() {
	var turned block
	transformRows(&turned, b)
	transformRows(b, &turned)
}

func transformGain(row, column int) float64 {
	gain := func(frequency int) float64 {
		if frequency == 0 {
			return 1
		}
		return math.Sqrt2 * math.Cos(float64(frequency)*math.Pi/16)
	}
	return (blockSide << sampleBits) * gain(row) * gain(column)
}

// transformRows transforms each row of in into a column of out, by the method of Arai, Agui and Nakajima, which needs
// five multiplications. The sums of mirrored samples give the even frequencies, and their differences the odd ones.
func transformRows(out, in *block) {
	for i := range blockSide {
		row := (*[blockSide]int32)(in[i*blockSide:])

		sum0, sum1, sum2, sum3 := row[0]+row[7], row[1]+row[6], row[2]+row[5], row[3]+row[4]
		outer, inner := sum0+sum3, sum1+sum2
		out[i] = outer + inner
		out[i+4*blockSide] = outer - inner
		slope := sum0 - sum3
		turned := (slope + sum1 - sum2) * cos4 >> factorBits
		out[i+2*blockSide] = slope + turned
		out[i+6*blockSide] = slope - turned

		diff0, diff1, diff2, diff3 := row[0]-row[7], row[1]-row[6], row[2]-row[5], row[3]-row[4]
		low, high := diff3+diff2, diff1+diff0
		shared := (low - high) * cos6
		low = (low*cos2LessCos6 + shared) >> factorBits
		high = (high*cos2PlusCos6 + shared) >> factorBits
		middle := (diff2 + diff1) * cos4 >> factorBits
		out[i+1*blockSide] = diff0 + middle + high
		out[i+7*blockSide] = diff0 + middle - high
		out[i+5*blockSide] = diff0 - middle + low
		out[i+3*blockSide] = diff0 - middle - low
	}
}
