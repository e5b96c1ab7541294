package viscacmd

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/camctl/camctl/internal/view"
	"github.com/camctl/camctl/pkg/visca"
)

const (
	lensGroup     = "Zoom and focus"
	colourGroup   = "White balance"
	exposureGroup = "Exposure"
	presetGroup   = "Presets"
)

// pageControls says where each control goes on the page. What it takes comes from the command table: a button
// is named after its command, and any other control after its setting. None starts a move that needs a stop.
var pageControls = []view.Control{
	{Group: lensGroup, Name: "zoom", Ratio: true},
	{Group: lensGroup, Name: "focus-mode", Label: "Focus", Focuses: true},
	{Group: lensGroup, Name: "focus", Label: "Position", Focuses: true, Step: 0x100, Nudge: 0x10},
	{Group: lensGroup, Name: "focus-trigger", Label: "One-push focus", Button: true},
	{Group: colourGroup, Name: "wb", Label: "Mode"},
	{Group: colourGroup, Name: "rgain", Label: "Red gain"},
	{Group: colourGroup, Name: "bgain", Label: "Blue gain"},
	{Group: colourGroup, Name: "wb-trigger", Label: "Measure now", Button: true},
	{Group: exposureGroup, Name: "ae", Label: "Mode"},
	{Group: exposureGroup, Name: "shutter"},
	{Group: exposureGroup, Name: "gain"},
	{Group: exposureGroup, Name: "expcomp-mode", Label: "Compensate"},
	{Group: exposureGroup, Name: "expcomp", Label: "Amount"},
	{Group: presetGroup, Name: "preset-recall", Label: "Recall", Button: true},
	{
		Group: presetGroup, Name: "preset-set", Label: "Store", Button: true,
		Confirm: "Replace preset %s with the camera's present state?",
	},
}

// settingsIn lists the settings of one group, or with "" of all.
func settingsIn(group string) (names []string) {
	for _, c := range pageControls {
		if !c.Button && (group == "" || c.Group == group) {
			names = append(names, c.Name)
		}
	}
	return names
}

// controlsFor fills in the page's controls from the command table, and from what the camera has said.
func controlsFor(known []visca.Reading) []view.Control {
	controls := slices.Clone(pageControls)
	commands := visca.Commands()
	for i := range controls {
		c := &controls[i]
		if !c.Button {
			describeSetting(c, known)
			continue
		}
		syntax := commands[slices.IndexFunc(commands, func(s visca.Syntax) bool { return s.Name == buttonCommand(*c) })]
		c.About = syntax.Summary
		c.Overridden = requiredModes[c.Name].unmet(known)
		for _, param := range syntax.Params {
			for _, choice := range param.Choices {
				c.Choices = append(c.Choices, choice.Name)
			}
		}
	}
	return controls
}

// buttonCommand returns the name in the command table of a button's command: "wb trigger" for "wb-trigger".
func buttonCommand(c view.Control) string { return strings.Replace(c.Name, "-", " ", 1) }

// describeSetting fills in a control's range or choices, and its present value.
func describeSetting(c *view.Control, known []visca.Reading) {
	info, _ := visca.DescribeSetting(c.Name, known...) // A test checks that every control names a setting.
	c.About = info.Summary
	c.Overridden = info.Overridden
	reading := readingOf(known, c.Name)
	switch {
	case c.Ratio:
		c.Min = int(visca.ZoomPosition(info.Least).Ratio())
		c.Max = int(visca.ZoomPosition(info.Most).Ratio())
		c.Value = fmt.Sprint(math.Round(100*visca.ZoomPosition(reading.Code).Ratio()) / 100)
	case info.Choices == nil:
		c.Min = int(info.Least)
		c.Max = int(info.Most)
		c.Hex = true
		c.Value = fmt.Sprint(reading.Code)
	default:
		c.Choices = info.Choices
		c.Value = cmp.Or(reading.Meaning, reading.Value)
		if reading.Meaning != "" && !slices.Contains(c.Choices, c.Value) {
			c.Value = fmt.Sprintf("%s (%s)", reading.Value, reading.Meaning)
		}
	}
	if reading.Value == "" {
		c.Value = ""
	}
}

// readingOf finds a reading by name. Its Value is "" if the camera has not told it.
func readingOf(known []visca.Reading, name string) visca.Reading {
	if i := slices.IndexFunc(known, func(r visca.Reading) bool { return r.Name == name }); i >= 0 {
		return known[i]
	}
	return visca.Reading{}
}

// commandFor returns the command that gives a control this value. The page has already checked the value.
func commandFor(c view.Control, value string) (visca.Command, error) {
	command := buttonCommand(c)
	if !c.Button {
		info, _ := visca.DescribeSetting(c.Name)
		command = info.Command
	}
	if c.Hex {
		code, _ := strconv.Atoi(value)
		value = fmt.Sprintf("%X", code)
	} else if c.Ratio {
		value += "x"
	}
	return visca.Parse(strings.Fields(command + " " + value)...)
}
