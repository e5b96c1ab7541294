package visca

import (
	"slices"
	"strings"
)

// SettingInfo says how a setting is changed, for building a control.
type SettingInfo struct {
	Command string // its name for Parse, which takes the value next
	Summary string
	// Choices are words, or physical values in rising order. A setting with none takes the hex codes from Least to Most.
	Choices     []string
	Least, Most uint16
	// Overridden means that a mode decides the value, as automatic white balance does for rgain.
	Overridden bool
}

// DescribeSetting describes one of SettingNames. The readings, which may be none, are what is known of
// the camera: its modes decide Overridden, and its video format decides the shutter's Choices.
func DescribeSetting(name string, known ...Reading) (SettingInfo, error) {
	r := inquiryRow(name)
	if r == nil || !r.saved {
		return SettingInfo{}, invalidf("unknown setting %q", name)
	}
	valueOf := func(name string) string {
		if i := slices.IndexFunc(known, func(r Reading) bool { return r.Name == name }); i >= 0 {
			return known[i].Value
		}
		return ""
	}
	values := r.params[0].values
	mode := valueOf(r.onlyIf)
	info := SettingInfo{
		Command: r.command, Summary: r.about, Least: uint16(values.least), Most: uint16(values.most),
		Overridden: mode != "" && !slices.Contains(r.onlyFor, mode) || valueOf(r.switchedBy) == "off",
	}
	tooSlow := 0 // how many of the slowest shutter speeds this video format lacks
	// An undocumented format reads as its code, which says nothing of the shutter.
	format := valueOf("video-format")
	if _, err := videoFormats.parse(format); err == nil && r.followsVideoFormat() {
		values.unit = columnFor(format)
		if !hasSlowestShutter(format) {
			tooSlow = 1
		}
	}
	for _, choice := range values.choices()[tooSlow:] {
		info.Choices = append(info.Choices, choice.Name)
	}
	return info, nil
}

// hasSlowestShutter reports whether a video format's frames last long enough for shutter code 05.
func hasSlowestShutter(videoFormat string) bool {
	return strings.HasSuffix(videoFormat, "p30") || strings.HasSuffix(videoFormat, "p25")
}
