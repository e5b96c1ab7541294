package adcmcmd

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/pkg/adcm"
)

// lookup finds a register by its name or address. It warns of an address that was probably meant in another way,
// and for an unknown name its error suggests the nearest ones.
func lookup(app *cmdutil.App, m adcm.Map, text string) (adcm.Register, error) {
	r, err := m.Lookup(text)
	withoutSpace := text[strings.IndexByte(text, ':')+1:]
	if warning := registerfile.AddressWarning(withoutSpace, r, m); err == nil && warning != "" {
		app.Out.Warn(warning)
	}
	if !errors.Is(err, adcm.ErrUnknownName) {
		return r, err
	}
	return r, hint.With(err, cmp.Or(hint.Nearest(text, registerNames(m)), "'camctl adcm list' shows the names"))
}

// target is a register, or a field of one.
type target struct {
	adcm.Register
	field registerfile.Field // field is zero for the whole register.
}

func (t target) isField() bool { return t.field != registerfile.Field{} }

func (t target) String() string {
	if t.isField() && t.Bits == 0 {
		return fmt.Sprintf("%v[%v]", t.Register, t.field)
	}
	return t.Register.String()
}

// lookupTarget reads REG, REG[7:4] or REG[3].
func lookupTarget(app *cmdutil.App, m adcm.Map, text string) (t target, err error) {
	name, _, isField := strings.Cut(text, "[")
	t.Register, err = lookup(app, m, name)
	t.field = registerfile.FieldOf(t.Register)
	if err != nil || !isField {
		return t, err
	}
	if t.isField() {
		return t, cmdutil.Usagef("%v is already a field, with the bits %v", t, t.field)
	}
	t.field, err = registerfile.ParseField(text[len(name):], t.Space)
	if err != nil {
		return t, cmdutil.Usagef("%.80s: %w", text, err)
	}
	return t, nil
}

// registerNames lists every way to name a register: a sensor's goes with and without its prefix.
func registerNames(m adcm.Map) []string {
	var names []string
	for _, r := range m.Registers() {
		names = append(names, r.Name, r.String())
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// completeRegisters offers names for as many arguments as the command takes registers.
func (f *cameraFlags) completeRegisters(app *cmdutil.App, most int) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		camera, err := f.withMap(cmd, app)
		if len(args) >= most || err != nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return registerNames(camera.opts.Map), cobra.ShellCompDirectiveNoFileComp
	}
}
