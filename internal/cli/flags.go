package cli

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/suggest"
)

// checkedFlag is a flag that refuses a bad value as it is parsed, before any device is touched.
type checkedFlag[T comparable] struct {
	target *T
	kind   string
	parse  func(string) (T, error)
}

func (f checkedFlag[T]) Type() string { return f.kind }

// String is empty for the zero value, which keeps it out of the help.
func (f checkedFlag[T]) String() string {
	var zero T
	if *f.target == zero {
		return ""
	}
	return fmt.Sprint(*f.target)
}

func (f checkedFlag[T]) Set(text string) error {
	value, err := f.parse(text)
	if err == nil {
		*f.target = value
	}
	return err
}

type integer interface {
	~int | ~int8 | ~uint8 | ~uint16
}

// parseInt reads decimal only; pflag would take 010 for eight.
func parseInt[T integer](text string, least, most T) (T, error) {
	n, err := strconv.Atoi(text)
	switch {
	case err == nil && n >= int(least) && n <= int(most):
		return T(n), nil
	case int(most) == math.MaxInt:
		return 0, fmt.Errorf("must be a whole number, %d or more", least)
	}
	return 0, fmt.Errorf("must be a whole number in %d..%d", least, most)
}

func intFlag[T integer](target *T, least, most T) pflag.Value {
	return checkedFlag[T]{target, "N", func(text string) (T, error) { return parseInt(text, least, most) }}
}

func durationFlag(target *time.Duration, least time.Duration) pflag.Value {
	const most = 366 * 24 * time.Hour
	return checkedFlag[time.Duration]{target, "DURATION", func(text string) (time.Duration, error) {
		d, err := time.ParseDuration(strings.ToLower(text))
		switch {
		case err != nil:
			return 0, errors.New("must be a number with a unit, such as 500ms, 2s or 5m")
		case d < least || d > most:
			return 0, fmt.Errorf("must be from %v to a year", least)
		}
		return d, nil
	}}
}

// checkNotEmpty catches what is most often a shell variable that was never set.
func checkNotEmpty(text string) error {
	if text == "" {
		return errors.New("must not be empty")
	}
	return nil
}

// textFlag refuses an empty value, and one that fails a check.
func textFlag(target *string, kind string, checks ...func(string) error) pflag.Value {
	return checkedFlag[string]{target, kind, func(text string) (string, error) {
		if err := checkNotEmpty(text); err != nil {
			return "", err
		}
		for _, check := range checks {
			if err := check(text); err != nil {
				return "", err
			}
		}
		return text, nil
	}}
}

func names[T any](choices []T) []string {
	texts := make([]string, len(choices))
	for i, choice := range choices {
		texts[i] = fmt.Sprint(choice)
	}
	return texts
}

func parseChoice[T any](text string, choices []T) (T, error) {
	for i, name := range names(choices) {
		if strings.EqualFold(name, text) {
			return choices[i], nil
		}
	}
	var none T
	return none, fmt.Errorf("choose %s", suggest.Or(names(choices)))
}

// addChoiceFlag adds a flag that takes one of the choices by its printed name, and completes them.
func addChoiceFlag[T comparable](cmd *cobra.Command, target *T, name, usage string, choices ...T) {
	value := checkedFlag[T]{target, strings.ToUpper(name), func(text string) (T, error) { return parseChoice(text, choices) }}
	cmd.Flags().Var(value, name, usage+": "+suggest.Or(names(choices)))
	completeFlag(cmd, name, names(choices))
}

func completeFlag(cmd *cobra.Command, name string, choices []string) {
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp|cobra.ShellCompDirectiveKeepOrder))
}

// fromEnv gives a flag that was not on the command line the value of the first variable that is set.
func (a *app) fromEnv(flag *pflag.Flag, variables ...string) error {
	for _, variable := range variables {
		if text := a.getenv(variable); text != "" && !flag.Changed {
			if err := flag.Value.Set(text); err != nil {
				return usagef("invalid value %q in %s: %w", text, variable, err)
			}
			break
		}
	}
	return nil
}

func anyChanged(cmd *cobra.Command, flags ...string) bool {
	for _, name := range flags {
		if cmd.Flags().Changed(name) {
			return true
		}
	}
	return false
}
