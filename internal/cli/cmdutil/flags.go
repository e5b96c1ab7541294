package cmdutil

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/camctl/camctl/internal/cli/suggest"
	"github.com/camctl/camctl/internal/hint"
)

// Flag refuses a bad value as it is parsed, before any device is touched. Help shows kind for the value.
func Flag[T comparable](target *T, kind string, parse func(string) (T, error)) pflag.Value {
	return checkedFlag[T]{target, kind, parse}
}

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

// IntFlag reads decimal only; pflag would take 010 for eight.
func IntFlag[T ~int | ~int8 | ~uint8 | ~uint16](target *T, least, most T) pflag.Value {
	return Flag(target, "N", func(text string) (T, error) {
		n, err := strconv.Atoi(text)
		switch {
		case err == nil && n >= int(least) && n <= int(most):
			return T(n), nil
		case int(most) == math.MaxInt:
			return 0, fmt.Errorf("must be a whole number, %d or more", least)
		}
		return 0, fmt.Errorf("must be a whole number in %d..%d", least, most)
	})
}

// checkNotEmpty catches what is most often a shell variable that was never set.
func checkNotEmpty(text string) error {
	if text == "" {
		return errors.New("must not be empty")
	}
	return nil
}

// TextFlag refuses an empty value, and one that fails a check.
func TextFlag(target *string, kind string, checks ...func(string) error) pflag.Value {
	return checkedFlag[string]{target, kind, func(text string) (string, error) {
		err := checkNotEmpty(text)
		for _, check := range checks {
			err = cmp.Or(err, check(text))
		}
		return text, err
	}}
}

// Names prints each choice.
func Names[T any](choices []T) []string {
	texts := make([]string, len(choices))
	for i, choice := range choices {
		texts[i] = fmt.Sprint(choice)
	}
	return texts
}

// ParseChoice finds a choice by its printed name, in any letter case and any spelling that Normalize knows.
func ParseChoice[T any](text string, choices []T) (T, error) {
	for i, name := range Names(choices) {
		if Normalize(name) == Normalize(text) {
			return choices[i], nil
		}
	}
	var none T
	names := Names(choices)
	return none, suggest.Value(fmt.Errorf("choose %s", hint.Or(names)), text, suggest.Near(text, names)...)
}

// AddChoiceFlag adds a flag that takes one of the choices by its printed name, and completes them.
func AddChoiceFlag[T comparable](cmd *cobra.Command, target *T, name, usage string, choices ...T) {
	value := checkedFlag[T]{target, strings.ToUpper(name), func(text string) (T, error) { return ParseChoice(text, choices) }}
	cmd.Flags().Var(value, name, usage+": "+hint.Or(Names(choices)))
	CompleteFlag(cmd, name, Names(choices))
}

// CompleteFlag offers fixed values for a flag.
func CompleteFlag(cmd *cobra.Command, name string, choices []string) {
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp|cobra.ShellCompDirectiveKeepOrder))
}

// FromEnv parses the first of the variables that is set, or else returns the fallback.
func FromEnv[T any](app *App, fallback T, parse func(string) (T, error), variables ...string) (T, error) {
	for _, variable := range variables {
		if text := app.Getenv(variable); text != "" {
			value, err := parse(text)
			if err != nil {
				err = Usagef("invalid value %q in %s: %w", text, variable, err)
			}
			return value, err
		}
	}
	return fallback, nil
}
