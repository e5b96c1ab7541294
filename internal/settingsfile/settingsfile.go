// Package settingsfile reads and writes the text file that holds a VISCA camera's settings, one "name = value" to
// a line. Start with Parse.
package settingsfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/lazy"
	"github.com/camctl/camctl/internal/textfile"
	"github.com/camctl/camctl/pkg/visca"
)

const (
	versionName = "camctl-visca-settings"
	version     = "1"
	versionLine = versionName + " = " + version
)

// assignment splits a line into a name and a value, with "=", ":", a CSV separator or a space between them.
var assignment = lazy.Regexp(`^["']?([\w-]+)["']?(?:\s*[=:,;]|\s|$)(.*)$`)

// Format writes readings as a settings file. A reading that Parse would refuse becomes a comment, and its name is
// returned in omitted.
func Format(readings []visca.Reading) (file []byte, omitted []string) {
	const heading = "# Edit freely, and apply with 'camctl visca restore'. A bare number is a hex code.\n"
	file = []byte(heading + versionLine + "\n\n")
	for _, r := range readings {
		line := fmt.Sprintf("%-14s = %s", r.Name, r.Value)
		switch {
		case r.Err != nil:
			line = "# " + r.Name + ": the camera would not tell"
			omitted = append(omitted, r.Name)
		case (visca.Settings{r.Name: r.Value}).Check() != nil:
			line = "# " + line
			omitted = append(omitted, r.Name)
		}
		if r.Meaning != "" {
			line = fmt.Sprintf("%-23s # %s", line, r.Meaning)
		}
		file = append(file, line+"\n"...)
	}
	return file, omitted
}

// Parse reads and validates a whole settings file. Its errors name the line.
func Parse(file []byte) (visca.Settings, error) {
	text, err := textfile.Decode(file)
	if err != nil {
		return nil, err
	}
	p := parser{settings: visca.Settings{}, lines: map[string]int{}}
	var firstErr error
	for i, line := range strings.Split(text, "\n") {
		if err := p.parseLine(i+1, line); err != nil {
			firstErr = cmp.Or(firstErr, fmt.Errorf("line %d: %w", i+1, err))
		}
	}
	switch {
	case p.lines[versionName] == 0:
		return nil, fmt.Errorf("it is not a settings file: the line %q is missing", versionLine)
	case firstErr != nil:
		return nil, firstErr
	case len(p.settings) == 0:
		return nil, errors.New("it holds no settings")
	}
	return p.settings, p.settings.Check()
}

type parser struct {
	settings visca.Settings
	lines    map[string]int // lines has the line number on which each name was set.
	titled   bool           // titled is true once a line has been taken as the file's title.
}

// parseLine adds the setting on one line, if it has one.
func (p *parser) parseLine(number int, line string) error {
	line, _, _ = strings.Cut(line, "#")
	// A spreadsheet leaves quotes and empty cells behind.
	const padding = " \t\f,;\"'"
	line = strings.Trim(line, padding)
	if line == "" {
		return nil
	}
	name, value := line, ""
	if match := assignment().FindStringSubmatch(line); match != nil {
		name = strings.ReplaceAll(strings.ToLower(match[1]), "_", "-")
		value = strings.Trim(match[2], padding)
	}
	if name != versionName && !slices.Contains(visca.SettingNames(), name) {
		return p.unknown(name, line)
	}
	if first := p.lines[name]; first != 0 {
		return fmt.Errorf("%s is already set on line %d", name, first)
	}
	p.lines[name] = number
	if name == versionName {
		if value != version {
			return fmt.Errorf("the file is version %.20q, and this camctl reads version %s", value, version)
		}
		return nil
	}
	p.settings[name] = value
	return visca.Settings{name: value}.Check()
}

// unknown returns the error for a line that names no setting. It lets one such line pass above all others, as a
// title.
func (p *parser) unknown(name, line string) error {
	if len(p.lines) == 0 && !p.titled && !strings.Contains(line, "=") {
		p.titled = true
		return nil
	}
	if slices.Contains(visca.Inquiries(), name) || name == "defog" {
		return fmt.Errorf("restore does not set %s; remove the line", name)
	}
	advice := cmp.Or(hint.Nearest(name, visca.SettingNames()), "a comment starts with #")
	return fmt.Errorf("unknown setting %.40q; %s", name, advice)
}
