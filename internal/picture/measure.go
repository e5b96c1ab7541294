package picture

import (
	"image"
	"math"
	"strconv"
)

// clipMargin is how many levels from black or white still count as clipped, as JPEG scatters a flat area by a few.
const clipMargin = 5

// Measures describe a picture, or a region of it. They are rounded, so that what is judged is what is printed.
type Measures struct {
	Brightness Value `json:"brightness"`
	Contrast   Value `json:"contrast"`
	Sharpness  Value `json:"sharpness"`
	Dark       Value `json:"dark"`
	Bright     Value `json:"bright"`
	// Difference is nil unless the picture before had the same size.
	Difference *Value `json:"difference,omitempty"`
	// RedRatio and BlueRatio are nil unless they were asked for, and the picture has colour and some green.
	RedRatio  *Value `json:"red_ratio,omitempty"`
	BlueRatio *Value `json:"blue_ratio,omitempty"`
	// Missed names each measure that missed a limit, once.
	Missed []Name `json:"missed,omitempty"`
}

// Name is one of the Measures.
type Name string

// The names, as in JSON and in limits.
const (
	brightness Name = "brightness"
	contrast   Name = "contrast"
	sharpness  Name = "sharpness"
	dark       Name = "dark"
	bright     Name = "bright"
	difference Name = "difference"
	redRatio   Name = "red_ratio"
	blueRatio  Name = "blue_ratio"
)

// Names lists the measures in the order in which they are printed.
var Names = []Name{brightness, contrast, sharpness, dark, bright, difference, redRatio, blueRatio}

// IsRatio reports whether the measure is one of colour. All others are measures of luma.
func (n Name) IsRatio() bool { return n == redRatio || n == blueRatio }

// Get returns nil for a measure that is absent.
func (m Measures) Get(name Name) *Value {
	return map[Name]*Value{
		brightness: &m.Brightness, contrast: &m.Contrast, sharpness: &m.Sharpness,
		dark: &m.Dark, bright: &m.Bright, difference: m.Difference, redRatio: m.RedRatio, blueRatio: m.BlueRatio,
	}[name]
}

// Value is a measure as it is printed.
type Value float64

// rounded keeps two decimals, or two significant digits if that is more. So 0 always means none at all.
func rounded(exact float64) Value {
	text := strconv.FormatFloat(exact, 'f', 2, 64)
	if exact < 0.1 {
		text = strconv.FormatFloat(exact, 'e', 1, 64)
	}
	value, _ := strconv.ParseFloat(text, 64)
	return Value(value)
}

func (v Value) String() string {
	if v > 0 && v < 0.1 {
		return strconv.FormatFloat(float64(v), 'f', -1, 64)
	}
	return strconv.FormatFloat(float64(v), 'f', 2, 64)
}

// measure computes the measures that need only one picture's luma.
func measure(luma *image.Gray) Measures {
	var histogram [256]int
	for y := range luma.Rect.Dy() {
		for _, level := range rowOf(luma, y) {
			histogram[level]++
		}
	}
	var pixels, sum, darks, brights, spread float64
	for level, count := range histogram {
		n := float64(count)
		pixels += n
		sum += n * float64(level)
		if level <= clipMargin {
			darks += n
		} else if level >= math.MaxUint8-clipMargin {
			brights += n
		}
	}
	mean := sum / pixels
	for level, count := range histogram {
		off := float64(level) - mean
		spread += float64(count) * off * off
	}
	return Measures{
		Brightness: rounded(mean), Contrast: rounded(math.Sqrt(spread / pixels)), Sharpness: rounded(Sharpness(luma)),
		Dark: rounded(100 * darks / pixels), Bright: rounded(100 * brights / pixels),
	}
}

// meanDifference returns the mean absolute difference between two planes of the same size.
func meanDifference(a, b *image.Gray) Value {
	var sum int64
	for y := range a.Rect.Dy() {
		row := rowOf(a, y)
		other := rowOf(b, y)[:len(row)]
		for x, level := range row {
			d := int32(level) - int32(other[x])
			sum += int64(max(d, -d))
		}
	}
	return rounded(float64(sum) / float64(a.Rect.Dx()*a.Rect.Dy()))
}
