package viscacmd

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/flagtype"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/pkg/visca"
)

const hexRule = `After "direct", a bare number is the hex code that the datasheet prints.`

// groupSummaries says what the commands that share a first word are for.
var groupSummaries = map[string]string{
	"zoom": "Move the zoom", "focus": "Focus, automatically or by command", "wb": "Set the white balance",
	"rgain": "Set the red gain, under manual white balance", "bgain": "Set the blue gain, under manual white balance",
	"color-gain": "Set the colour saturation", "color-hue": "Set the hue",
	"shutter": "Set the shutter speed", "gain": "Set the gain, or its limit", "expcomp": "Set exposure compensation",
	"aperture": "Set edge sharpening", "title": "Put text on the picture",
	"preset":   "Store and recall the camera's state",
	"register": "Read and write registers", "memsave": "Read and write user memory",
	"init": "Initialise the lens, or reset the camera",
}

// ownExamples stand in for the example made from a command's own choices, where that would be poor.
var ownExamples = map[string][]string{
	"zoom direct":    {"zoom direct 2590", "zoom direct 2.5x"},
	"focus direct":   {"focus direct 3000"},
	"rgain direct":   {"rgain direct C8"},
	"bgain direct":   {"bgain direct B4"},
	"shutter direct": {"shutter direct 1/250", "shutter direct 0B"},
	"expcomp direct": {"expcomp direct -1.5dB"},
	"title set":      {`title set 0 "Bench 2" --color yellow`, "title show 0"},
	"register set":   {"register set 72 13"},
	"register get":   {"register get 72"},
	"memsave set":    {"memsave set 0 BEEF"},
}

// tableCommands builds a command for each entry of the VISCA table.
func tableCommands(app *cmdutil.App, camera *cameraFlags) []*cobra.Command {
	var commands []*cobra.Command
	groups := map[string]*cobra.Command{}
	for _, syntax := range visca.Commands() {
		first, _, _ := strings.Cut(syntax.Name, " ")
		if groupSummaries[first] == "" {
			commands = append(commands, newTableCommand(app, camera, syntax))
			continue
		}
		if groups[first] == nil {
			groups[first] = cmdutil.Group(first, groupSummaries[first], "")
			commands = append(commands, groups[first])
		}
		for _, child := range choicesAsCommands(syntax) {
			addWithExample(groups[first], newTableCommand(app, camera, child))
		}
		if strings.HasSuffix(syntax.Name, " direct") {
			groups[first].Long = fmt.Sprintf("%s.\n\n%s\nThe range is %s.",
				groupSummaries[first], hexRule, syntax.Params[0].Values)
		}
	}
	return commands
}

// addWithExample adds a command to its group, whose help shows the first few commands' examples.
func addWithExample(parent, child *cobra.Command) {
	const shown = 3
	parent.AddCommand(child)
	if len(parent.Commands()) <= shown {
		parent.Example = strings.TrimPrefix(parent.Example+"\n"+child.Example, "\n")
	}
}

// choicesAsCommands turns the values of a one-word command into commands, to stand beside the others in its
// group: "wb" becomes "wb auto", "wb indoor" and so on, next to "wb trigger".
func choicesAsCommands(syntax visca.Syntax) []visca.Syntax {
	if strings.Contains(syntax.Name, " ") {
		return []visca.Syntax{syntax}
	}
	var each []visca.Syntax
	for _, choice := range syntax.Params[0].Choices {
		each = append(each, visca.Syntax{Name: syntax.Name + " " + choice.Name, Summary: choice.Summary})
	}
	return each
}

// commandWithHelp returns a command with the usage line, help, examples and completions for an entry of the table.
// Its arguments are the entry's required parameters.
func commandWithHelp(syntax visca.Syntax, required []visca.Param) *cobra.Command {
	words := strings.Fields(syntax.Name)
	use := []string{words[len(words)-1]}
	example := []string{syntax.Name}
	long := []string{syntax.Summary + "."}
	var choices [][]string
	for i, p := range required {
		use = append(use, p.Name)
		choices = append(choices, choiceNames(p))
		if len(p.Choices) > 0 {
			example = append(example, p.Choices[(len(p.Choices)-1)/2].Name) // The example uses the middle choice.
		}
		// A name such as "on|off" already lists the values.
		if !strings.Contains(p.Name, "|") {
			if i == 0 {
				long = append(long, "")
			}
			long = append(long, fmt.Sprintf("%s is %s.", p.Name, p.Values))
		}
	}
	examples := ownExamples[syntax.Name]
	if syntax.Continuous {
		examples = []string{strings.Join(example, " ") + " --speed 5 --for 500ms"}
	} else if examples == nil {
		examples = []string{strings.Join(example, " ")}
	}
	exampleLines := "\ncamctl visca " + strings.Join(examples, "\ncamctl visca ")
	cmd := cmdutil.Command(strings.Join(use, " "), syntax.Summary, exampleLines)
	cmd.Long = strings.Join(long, "\n")
	if cmd.Name() == "direct" {
		cmd.Long += "\n\n" + hexRule
	}
	cmd.ValidArgsFunction = cmdutil.CompleteArgs(choices...)
	return cmd
}

// newTableCommand makes the command for one entry of the table. The entry's optional parameters become flags.
// The values are parsed in Args, so that a bad one is refused before the port is opened.
func newTableCommand(app *cmdutil.App, camera *cameraFlags, syntax visca.Syntax) *cobra.Command {
	words := strings.Fields(syntax.Name)
	required := slices.DeleteFunc(slices.Clone(syntax.Params), func(p visca.Param) bool { return p.Optional })
	cmd := commandWithHelp(syntax, required)
	options := addOptions(cmd, syntax.Params[len(required):])
	var opts tableOptions
	if syntax.Continuous {
		cmd.Flags().Var(flagtype.Duration(&opts.duration, time.Millisecond), "for",
			"stop again after this long, whatever happens")
	}
	if syntax.Name == "register set" {
		addForce(cmd, &opts.force)
	}
	cmd.Args = cobra.MatchAll(cmd.Args, func(_ *cobra.Command, args []string) (err error) {
		opts.words = slices.Concat(words, args, options())
		opts.reads = syntax.Reads
		opts.parsed, err = visca.Parse(opts.words...)
		if err != nil && len(args) == 1 {
			return suggest.Value(err, args[0], likelyValues(args[0], required[0])...)
		}
		return cmp.Or(err, checkHazard(opts.parsed.Hazardous(), opts.force))
	})
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return runTableCommand(cmd.Context(), app, *camera, opts)
	}
	return cmd
}

// likelyValues lists what a refused value may have meant: a choice that is spelt nearly so, or the number with a unit.
func likelyValues(typed string, p visca.Param) []string {
	var names []string
	for _, choice := range p.Choices {
		names = append(names, choice.Name)
	}
	if near := suggest.Near(typed, names); near != nil {
		return near
	}
	return suggest.WithUnits(typed)
}

// choiceNames lists a parameter's choices for shell completion, each with its summary after a tab.
func choiceNames(p visca.Param) []string {
	var all []string
	for _, choice := range p.Choices {
		all = append(all, strings.TrimSuffix(choice.Name+"\t"+choice.Summary, "\t"))
	}
	return all
}

// addOptions makes a flag of each optional parameter, and returns a function that lists those given.
func addOptions(cmd *cobra.Command, params []visca.Param) func() []string {
	usages := map[string]string{
		"speed": "from slow to fast",
		"focus": "focus position to go to as well",
		"x":     "column to start at",
		"color": "text colour",
	}
	for _, p := range params {
		if p.Kind == visca.SwitchParam {
			cmd.Flags().Bool(p.Name, false, "make it "+p.Name)
			continue
		}
		cmd.Flags().Var(flagtype.Text(new(string), "VALUE"), p.Name, usages[p.Name]+": "+p.Values)
		flagtype.CompleteFlag(cmd, p.Name, choiceNames(p))
	}
	return func() (options []string) {
		for _, p := range params {
			if flag := cmd.Flag(p.Name); flag.Changed {
				value := flag.Value.String()
				if p.Kind == visca.SwitchParam {
					value = map[string]string{"true": "on", "false": "off"}[value]
				}
				options = append(options, p.Name+"="+value)
			}
		}
		return options
	}
}

// tableOptions is what a table command's arguments and flags ask for.
type tableOptions struct {
	words    []string // words are the command's name and values, as visca.Parse takes them.
	parsed   visca.Command
	reads    bool          // reads is true for an entry that asks the camera for a value, such as "register get".
	duration time.Duration // duration is the value of --for, or 0.
	force    bool
}

func runTableCommand(ctx context.Context, app *cmdutil.App, camera cameraFlags, opts tableOptions) error {
	parsed := opts.parsed
	if warning := parsed.Warning(); warning != "" {
		app.Out.Warn(warning)
	}
	if opts.reads {
		return inquireOne(ctx, app, camera, opts.words...)
	}
	text := parsed.String()
	completed := true
	err := camera.withCamera(ctx, app, func(ctx context.Context, c *visca.Camera) error {
		switch {
		case opts.duration > 0:
			text += fmt.Sprintf(" for %v", opts.duration)
			return c.DoFor(ctx, parsed, opts.duration)
		case camera.noWait:
			completed = false
			return c.Start(ctx, parsed)
		}
		return c.Do(ctx, parsed)
	})
	if err != nil {
		return err
	}
	result := struct {
		Command   string `json:"command"`
		Completed bool   `json:"completed"`
	}{text, completed}
	if !completed {
		text += ": accepted"
	}
	return app.Out.Done(text, result)
}
