// Package flagtype has the flag values that check their text as it is parsed, so that a bad value is refused before
// any device is opened. Start with flags.go.
package flagtype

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

// Parsed returns a flag value that reads its text with parse, and stores the result in target.
// The help shows kind, such as "FILE", in place of the value.
func Parsed[T comparable](target *T, kind string, parse func(string) (T, error)) pflag.Value {
	return checkedFlag[T]{target, kind, parse}
}

// checkedFlag is the pflag.Value that Parsed returns.
type checkedFlag[T comparable] struct {
	target *T
	kind   string
	parse  func(string) (T, error)
}

func (f checkedFlag[T]) Type() string { return f.kind }

// String returns "" for the zero value, so that the help shows no default for it.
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

// Int returns a flag value that takes a whole number from least to most. It reads decimal only,
// whereas pflag's own Int would take 010 for eight.
func Int[T ~int | ~int8 | ~uint8 | ~uint16](target *T, least, most T) pflag.Value {
	return Parsed(target, "N", func(text string) (T, error) {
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

// CheckNotEmpty refuses an empty value, which most often comes from a shell variable that was never set.
func CheckNotEmpty(text string) error {
	if text == "" {
		return errors.New("must not be empty")
	}
	return nil
}

// Text returns a flag value that takes any text that is not empty and passes the checks.
func Text(target *string, kind string, checks ...func(string) error) pflag.Value {
	return checkedFlag[string]{target, kind, func(text string) (string, error) {
		err := CheckNotEmpty(text)
		for _, check := range checks {
			err = cmp.Or(err, check(text))
		}
		return text, err
	}}
}

// Names returns each choice as fmt prints it.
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
	value := Parsed(target, strings.ToUpper(name), func(text string) (T, error) { return ParseChoice(text, choices) })
	cmd.Flags().Var(value, name, usage+": "+hint.Or(Names(choices)))
	CompleteFlag(cmd, name, Names(choices))
}

// CompleteFlag offers fixed values for a flag.
func CompleteFlag(cmd *cobra.Command, name string, choices []string) {
	const directive = cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveKeepOrder
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, directive))
}
