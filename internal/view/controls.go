package view

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"
)

// Page says what is shown beside the picture.
type Page struct {
	Title      string    `json:"title"`
	Port       string    `json:"port"`
	FilePrefix string    `json:"file_prefix"` // It starts the name of a saved frame.
	Controls   []Control `json:"controls"`    // The Camera is given their values with each frame.
	// NoPicture says why there is no Camera.
	NoPicture string `json:"no_picture,omitempty"`
	// Interval is the least mean time between frames. With none, the Camera sets the pace, watched or not.
	Interval time.Duration `json:"-"`
	// Budget, if set, stretches the Interval on a host that is too slow for it.
	Budget Budget `json:"-"`
	// Panel, if set, supplies the controls in place of Controls.
	Panel Panel `json:"-"`
}

// Panel is a camera's controls, when they have a link of their own and can be read back.
type Panel interface {
	// Run keeps State current and carries out Set, until ctx ends and the camera is at rest.
	Run(ctx context.Context)
	// State never waits for the camera.
	State() PanelState
	// Set returns when the camera has taken the value, and State shows it. A button's value is "".
	Set(ctx context.Context, name, value string) error
}

// PanelState is what a camera last said of itself.
type PanelState struct {
	Controls []Control
	Link     Link
	Reason   string // Reason says why the link is not Ready.
}

// Link says whether a Panel can reach its camera.
type Link string

// The states of a Link.
const (
	Ready   Link = "live"
	Busy    Link = "busy" // Another program is using the port.
	Standby Link = "standby"
	Lost    Link = "lost"
)

// Control is a list to choose from or, if it has no Choices, a slider.
type Control struct {
	Name    string   `json:"name"`
	Choices []string `json:"choices"`
	Min     int      `json:"min"`
	Max     int      `json:"max"`
	// Value is the control's starting position or, in a Panel, its current one. It is "" if that is unknown.
	Value string `json:"-"`

	Label string `json:"label,omitempty"` // Label is shown in place of Name, if it is set.
	Group string `json:"group,omitempty"` // Group is the heading above the control.
	About string `json:"about,omitempty"`
	// Button makes it an action with no position: one button, or one for each choice.
	Button  bool   `json:"button,omitempty"`
	Confirm string `json:"confirm,omitempty"` // Confirm is a question to ask first, with %s for the choice.
	// Ratio makes a slider take fractions, and Hex makes it show its number as a code.
	Ratio bool `json:"ratio,omitempty"`
	Hex   bool `json:"hex,omitempty"`
	// A range that is too long to set by hand has a slider that moves by Step, and two buttons that move by Nudge.
	Step  int `json:"step,omitempty"`
	Nudge int `json:"nudge,omitempty"`
	// Overridden dims a control whose value the camera is choosing by itself, and disables a button.
	Overridden bool `json:"overridden,omitempty"`
	// Focuses marks a control that the meter is there to judge, so moving it keeps the peak.
	Focuses bool `json:"-"`
}

// Values holds each control's position, by name.
type Values map[string]string

// parse checks a value from a request: a string for a list, a number for a slider, and true for a lone button.
func (c Control) parse(value any) (string, error) {
	text, _ := value.(string)
	n, isNumber := value.(float64)
	switch {
	case slices.Contains(c.Choices, text):
		return text, nil
	case c.Choices != nil:
		return "", fmt.Errorf("the %s is one of %v", c.Name, c.Choices)
	case c.Button && value == true:
		return "", nil
	case c.Button:
		return "", fmt.Errorf("the %s takes only true", c.Name)
	case isNumber && (c.Ratio || n == math.Trunc(n)) && n >= float64(c.Min) && n <= float64(c.Max):
		return strconv.FormatFloat(n+0, 'f', -1, 64), nil // Adding 0 drops the sign of -0.
	}
	return "", fmt.Errorf("the %s runs from %d to %d", c.Name, c.Min, c.Max)
}

// scoreConditions returns the values that must stay the same for two sharpness scores to be comparable.
func scoreConditions(controls []Control) Values {
	values := Values{}
	for _, c := range controls {
		if !c.Focuses && !c.Overridden && !c.Button {
			values[c.Name] = c.Value
		}
	}
	return values
}
