package visca

import (
	"maps"
	"slices"
)

// Settings maps names from SettingNames to values, written as Inquire gives them or with a unit.
type Settings map[string]string

// SettingNames lists what Restore can set and read back. Registers and wear-limited memory are not among them.
func SettingNames() []string {
	var all []string
	for _, r := range table {
		if r.saved {
			all = append(all, r.inquiry)
		}
	}
	return all
}

// Check reports the first unknown name, bad value or contradiction, without a camera.
func (s Settings) Check() error {
	_, err := s.commands()
	return err
}

// Warnings lists the values that are probably not what was meant; see [Command.Warning].
func (s Settings) Warnings() []string {
	var warnings []string
	commands, _ := s.commands()
	for _, name := range SettingNames() {
		if warning := commands[name].Warning(); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

// commands turns each setting into the command that sets it, by the setting's name.
func (s Settings) commands() (map[string]Command, error) {
	commands := map[string]Command{}
	for _, name := range slices.Sorted(maps.Keys(s)) {
		r := inquiryRow(name)
		if r == nil || !r.saved {
			return nil, invalidf("%q is not a setting that can be restored", name)
		}
		if _, err := r.params[0].values.parse(s[name]); err != nil {
			return nil, invalidf("invalid %s %q: %w", r.inquiry, s[name], err)
		}
		commands[r.inquiry], _ = r.parse(s[name])
	}
	return commands, checkWDR(commands["wdr"].value(), commands["ae"].value())
}

// checkWDR refuses WDR together with an exposure mode that excludes it.
func checkWDR(wdr, ae string) error {
	if wdr == "on" && (ae == "manual" || ae == "shutter") {
		return invalidf("the camera cannot have wdr on with ae %s", ae)
	}
	return nil
}

// value is the bare form of a setting's value, or "" for the zero Command.
func (c Command) value() string {
	if c.row == nil {
		return ""
	}
	return c.row.params[0].values.text(c.codes[0])
}
