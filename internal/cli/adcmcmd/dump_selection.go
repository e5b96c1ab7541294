package adcmcmd

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/camctl/camctl/internal/cli/cmdutil"
	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/hint"
	"github.com/camctl/camctl/internal/registerfile"
	"github.com/camctl/camctl/pkg/adcm"
)

// registers lists what a dump is to read. The list is in address order, so that each block is selected once.
// It gives no bit twice, since load would refuse that.
func (opts *dumpOptions) registers(
	app *cmdutil.App, camera cameraFlags, args []string,
) (registers []adcm.Register, err error) {
	switch {
	case opts.mapOnly && len(args) > 0:
		err = cmdutil.Usagef("give either --map-only or registers such as %.40q, not both", args[0])
	case opts.mapOnly:
		registers, err = ownRegisters(app, camera)
	case len(args) > 0:
		registers, err = givenRegisters(app, camera, args)
	default:
		registers = readable(camera, camera.opts.Map.Registers(), app.Out.Notify)
	}
	slices.SortStableFunc(registers, func(a, b adcm.Register) int {
		return cmp.Or(compareLocations(a, b), cmp.Compare(a.Bits, b.Bits), cmp.Compare(a.Basis, b.Basis))
	})
	return slices.CompactFunc(registers, func(a, b adcm.Register) bool {
		return registerfile.Location(a) == registerfile.Location(b) && a.Bits == b.Bits
	}), err
}

// readable drops the registers that cannot be read. If the sensor is out of reach, it says so through tell.
func readable(camera cameraFlags, registers []adcm.Register, tell func(string)) []adcm.Register {
	unreachable := camera.opts.CheckRead(adcm.Register{Space: adcm.Sensor})
	outOfReach := func(r adcm.Register) bool { return r.Space == adcm.Sensor && unreachable != nil }
	if slices.ContainsFunc(registers, outOfReach) {
		tell("the sensor's registers are left out; " + hint.Of(unreachable))
	}
	return slices.DeleteFunc(registers, func(r adcm.Register) bool {
		return r.Basis == adcm.Unknown || r.Access == adcm.WriteOnly || outOfReach(r)
	})
}

// ownRegisters lists the registers and fields whose addresses come from the user's map.
func ownRegisters(app *cmdutil.App, camera cameraFlags) ([]adcm.Register, error) {
	m := camera.opts.Map
	own := slices.DeleteFunc(m.Registers(), func(r adcm.Register) bool { return r.Basis != adcm.Mapped })
	if len(own) == 0 {
		return nil, hint.With(cmdutil.Usagef("--map-only needs a map that gives addresses of your own"),
			"name one with --map or CAMCTL_ADCM_MAP; 'camctl adcm list' shows its rows as \"your map\"")
	}
	own = readable(camera, own, app.Out.Warn)
	if len(dumpEntries(m, own)) == 0 {
		return nil, hint.With(cmdutil.Usagef("none of the registers in your map can be read"), "")
	}
	return own, nil
}

// givenRegisters lists the registers that the arguments name. An address covers its whole register, so the names
// at that address are dropped.
func givenRegisters(app *cmdutil.App, camera cameraFlags, args []string) ([]adcm.Register, error) {
	var all []adcm.Register
	for i, arg := range args {
		find := registerWithFields
		if strings.Contains(arg, "-") {
			find = registerRange
		}
		registers, err := find(app, camera, arg)
		// A word that is nothing like a register's name may be a file or a flag.
		if errors.Is(err, adcm.ErrUnknownName) && hint.Nearest(arg, registerNames(camera.opts.Map)) == "" {
			err = suggest.SpareArgument(err, i)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, registers...)
	}
	byAddress := map[adcm.Register]bool{}
	for _, r := range all {
		if r.Name == "" {
			byAddress[registerfile.Location(r)] = true
		}
	}
	return slices.DeleteFunc(all, func(r adcm.Register) bool {
		return r.Name != "" && byAddress[registerfile.Location(r)]
	}), nil
}

// registerWithFields finds one register by its name or address. A register's name brings its fields along,
// because the register's own row in a dump leaves their bits out.
func registerWithFields(app *cmdutil.App, camera cameraFlags, text string) ([]adcm.Register, error) {
	m := camera.opts.Map
	r, err := lookup(app, m, text)
	if err := cmp.Or(err, camera.opts.CheckRead(r)); err != nil {
		return nil, err
	}
	registers := []adcm.Register{r}
	switch {
	case r.Name == "":
		registers[0] = withMappedAccess(m, r)
	case r.Bits == 0:
		registers = append(registers, slices.DeleteFunc(m.Registers(), func(field adcm.Register) bool {
			return field.Bits == 0 || compareLocations(field, r) != 0
		})...)
	}
	if r.Access == adcm.WriteOnly || len(dumpEntries(m, registers)) == 0 {
		return nil, hint.With(cmdutil.Usagef("%v cannot be dumped, as its register has write-only bits", r), "")
	}
	return registers, nil
}

// withMappedAccess gives an address the access of the register that the map has there.
func withMappedAccess(m adcm.Map, r adcm.Register) adcm.Register {
	known, _ := m.At(r.Space, r.Address)
	r.Access = known.Access
	return r
}

// registerRange lists the registers in a range FIRST-LAST, apart from write-only ones.
// They have addresses but no names, so that their dump can be loaded with any map.
func registerRange(app *cmdutil.App, camera cameraFlags, text string) ([]adcm.Register, error) {
	from, to, _ := strings.Cut(text, "-")
	if from == "" || to == "" {
		return nil, cmdutil.Usagef("%q is not a range such as 0x0000-0x007E", text)
	}
	first, err := lookup(app, camera.opts.Map, from)
	if err := cmp.Or(err, camera.opts.CheckRead(first)); err != nil {
		return nil, err
	}
	if !strings.Contains(to, ":") {
		to = first.Space.String() + ":" + to
	}
	// The last address may be odd, as in 0x00-0x7F, since it is only a bound.
	_, bare, _ := strings.Cut(to, ":")
	if n, err := adcm.ParseNumber(bare); err == nil && strings.HasPrefix(to, "pipeline:") {
		to = adcm.Hex(adcm.Pipeline, adcm.Address(n&^1))
	}
	last, err := lookup(app, camera.opts.Map, to)
	if err := cmp.Or(err, camera.opts.CheckRead(last)); err != nil {
		return nil, err
	}
	if last.Space != first.Space || last.Address < first.Address {
		return nil, cmdutil.Usagef("the range %s must run upwards, within one space", text)
	}
	var registers []adcm.Register
	for address := first.Address; address <= last.Address; address++ {
		if r := (adcm.Register{Space: first.Space, Address: address}); r.Check() == nil {
			if r = withMappedAccess(camera.opts.Map, r); r.Access != adcm.WriteOnly {
				registers = append(registers, r)
			}
		}
	}
	return registers, nil
}
