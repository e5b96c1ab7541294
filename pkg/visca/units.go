package visca

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// quantity reads a plain decimal number that is followed by one of the symbols.
func quantity(text string, symbols ...string) (float64, bool) {
	for _, symbol := range symbols {
		number, found := strings.CutSuffix(text, strings.ToLower(symbol))
		if found && strings.Trim(number, "+-.0123456789") == "" {
			value, err := strconv.ParseFloat(number, 64)
			return value, err == nil
		}
	}
	return 0, false
}

// scale is a unit whose codes are evenly spaced.
type scale struct {
	least, most code
	first, step float64
	symbols     []string
}

// scaled is a range of codes whose physical values run from first, one step apart.
func scaled(least, most code, first, step float64, symbols ...string) domain {
	return domain{least: least, most: most, digits: 2, unit: scale{least, most, first, step, symbols}}
}

func (s scale) show(value code) string {
	return strconv.FormatFloat(s.first+s.step*float64(value-s.least), 'f', -1, 64) + s.symbols[0]
}

func (s scale) addUnit(number string) string { return number + s.symbols[0] }

func (s scale) parse(text string) (code, bool, error) {
	amount, inUnit := quantity(text, s.symbols...)
	if !inUnit {
		return 0, false, nil
	}
	steps := (amount - s.first) / s.step
	if steps < 0 || steps > float64(s.most-s.least) {
		return 0, true, fmt.Errorf("choose %s..%s", s.show(s.least), s.show(s.most))
	}
	below := s.least + code(steps)
	if steps != math.Floor(steps) {
		return 0, true, fmt.Errorf("the nearest steps are %s and %s", s.show(below), s.show(below+1))
	}
	return below, true, nil
}

func (s scale) examples() []string {
	var all []string
	for value := s.least; value <= s.most; value++ {
		all = append(all, s.show(value))
	}
	return all
}

// zoomSteps are the datasheet's positions for 1x to 10x. Ratios between them are interpolated.
var zoomSteps = []ZoomPosition{0x0000, 0x1A48, 0x2590, 0x2C82, 0x3192, 0x35A4, 0x3914, 0x3BF7, 0x3E45, 0x4000}

// ZoomPosition runs from 0 (1x) to 0x4000 (10x).
type ZoomPosition uint16

// ZoomPositionFor returns the position for a ratio from 1 to 10.
func ZoomPositionFor(ratio float64) (ZoomPosition, error) {
	if !(ratio >= 1 && ratio <= float64(len(zoomSteps))) {
		return 0, invalidf("choose 1x..10x")
	}
	i := min(int(ratio)-1, len(zoomSteps)-2)
	return zoomSteps[i] + ZoomPosition(math.Round((ratio-float64(i+1))*float64(zoomSteps[i+1]-zoomSteps[i]))), nil
}

// Ratio is the magnification at this position.
func (p ZoomPosition) Ratio() float64 {
	above, _ := slices.BinarySearch(zoomSteps, p)
	i := min(max(above-1, 0), len(zoomSteps)-2)
	return float64(i+1) + float64(p-zoomSteps[i])/float64(zoomSteps[i+1]-zoomSteps[i])
}

// zoomUnit is the magnification, written as in "2.5x".
type zoomUnit struct{}

func (zoomUnit) show(value code) string { return fmt.Sprintf("%.1fx", ZoomPosition(value).Ratio()) }

func (zoomUnit) addUnit(number string) string { return number + "x" }

func (zoomUnit) parse(text string) (code, bool, error) {
	ratio, inUnit := quantity(text, "x", "×")
	if !inUnit {
		return 0, false, nil
	}
	position, err := ZoomPositionFor(ratio)
	return code(position), true, err
}

func (zoomUnit) examples() []string {
	return strings.Fields("1x 2x 3x 4x 5x 6x 7x 8x 9x 10x")
}

// shutterUnit is a column of the shutter table, which the video mode picks.
type shutterUnit int

const (
	eitherColumn shutterUnit = iota
	column60
	column50
)

const slowestShutter code = 0x05

// shutterSpeeds are the denominators for codes 05 to 15.
var shutterSpeeds = map[shutterUnit][]int{
	column60: {30, 60, 90, 100, 125, 180, 250, 350, 500, 725, 1000, 1500, 2000, 3000, 4000, 6000, 10000},
	column50: {25, 50, 75, 100, 120, 150, 215, 300, 425, 600, 1000, 1250, 1750, 2500, 3500, 6000, 10000},
}

// columnFor goes by the frame rate at the end of a video format's name.
func columnFor(videoFormat string) shutterUnit {
	if strings.HasSuffix(videoFormat, "50") || strings.HasSuffix(videoFormat, "25") {
		return column50
	}
	return column60
}

func (u shutterUnit) speeds() []int {
	if u != eitherColumn {
		return shutterSpeeds[u]
	}
	both := slices.Concat(shutterSpeeds[column60], shutterSpeeds[column50])
	slices.Sort(both)
	return slices.Compact(both)
}

func (u shutterUnit) show(value code) string {
	if u != eitherColumn {
		return fmt.Sprintf("1/%d", shutterSpeeds[u][value-slowestShutter])
	}
	at60, at50 := column60.show(value), column50.show(value)
	if at60 == at50 {
		return at60
	}
	return at60 + " at 60/30 fps, " + at50 + " at 50/25"
}

func (shutterUnit) addUnit(number string) string { return "1/" + number }

// parse needs no column to find the code, as no speed has two. The column only narrows the choice.
func (u shutterUnit) parse(text string) (code, bool, error) {
	denominator, inUnit := strings.CutPrefix(strings.TrimSuffix(text, "s"), "1/")
	speed, err := strconv.Atoi(denominator)
	if !inUnit || err != nil {
		return 0, false, nil //nolint:nilerr // not a speed, so the caller tries it as a code
	}
	valid := u.speeds()
	above, found := slices.BinarySearch(valid, speed)
	switch {
	case found:
		index := max(slices.Index(shutterSpeeds[column60], speed), slices.Index(shutterSpeeds[column50], speed))
		return slowestShutter + code(index), true, nil
	case above == 0 || above == len(valid):
		return 0, true, fmt.Errorf("choose 1/%d..1/%d", valid[0], valid[len(valid)-1])
	}
	return 0, true, fmt.Errorf("the nearest speeds are 1/%d and 1/%d", valid[above-1], valid[above])
}

func (u shutterUnit) examples() []string {
	var all []string
	for _, speed := range u.speeds() {
		all = append(all, fmt.Sprintf("1/%d", speed))
	}
	return all
}
