package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// A checked is the value of a flag that refuses what parse refuses, so that
// wrong usage is found before any file is read.
type checked[V comparable] struct {
	value *V
	parse func(string) (V, error)
}

func (c checked[V]) Set(s string) (err error) {
	*c.value, err = c.parse(s)
	return err
}

func (c checked[V]) String() string {
	if *c.value == *new(V) {
		return "" // help then shows no default
	}
	return fmt.Sprint(*c.value)
}

func (checked[V]) Type() string { return "value" }

// choiceFlag adds a flag that takes one of a few words. As for the functions
// below, its default is what *value holds.
func choiceFlag(cmd *cobra.Command, value *string, name, usage string, choices ...string) {
	list := strings.Join(choices, ", ")
	cmd.Flags().Var(checked[string]{value, func(s string) (string, error) {
		s = strings.ToLower(s)
		if !slices.Contains(choices, s) {
			return "", fmt.Errorf("it must be one of %s", list)
		}
		return s, nil
	}}, name, usage+": "+list)
	suggest(cmd, name, choices...)
}

// suggest gives the shell a flag's values.
func suggest(cmd *cobra.Command, name string, choices ...string) {
	must(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}

// numberFlag adds a flag that takes a number from lo to hi.
func numberFlag(cmd *cobra.Command, value *float64, name, usage string, lo, hi float64) {
	cmd.Flags().Var(checked[float64]{value, func(s string) (float64, error) {
		v, err := strconv.ParseFloat(s, 64)
		if err != nil || !(lo <= v && v <= hi) {
			return 0, fmt.Errorf("it must be a number from %g to %g", lo, hi)
		}
		return v, nil
	}}, name, usage)
}

// countFlag adds a flag that takes a whole number from lo to hi.
func countFlag(cmd *cobra.Command, value *int, name, usage string, lo, hi int) {
	cmd.Flags().Var(checked[int]{value, func(s string) (int, error) {
		v, err := strconv.Atoi(s)
		if err != nil || v < lo || v > hi {
			return 0, fmt.Errorf("it must be a whole number from %d to %d", lo, hi)
		}
		return v, nil
	}}, name, usage)
}

// fileFlag adds a flag that takes a path, with one of the extensions if any are
// given.
func fileFlag(cmd *cobra.Command, value *string, name, usage string, extensions ...string) {
	list := strings.Join(extensions, " or ")
	if list != "" {
		usage += " (" + list + ")"
	}
	cmd.Flags().Var(checked[string]{value, func(s string) (string, error) {
		switch {
		case s == "":
			return "", errors.New("it must name a file")
		case list != "" && !slices.Contains(extensions, extension(s)):
			return "", fmt.Errorf("the name must end in %s", list)
		}
		return s, nil
	}}, name, usage)
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

func require(cmd *cobra.Command, names ...string) {
	for _, name := range names {
		must(cmd.MarkFlagRequired(name))
	}
}

// refuse returns a usage error if any of the named flags was given.
func refuse(cmd *cobra.Command, why string, names ...string) error {
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			return usagef("--%s does not apply %s", name, why)
		}
	}
	return nil
}

// must panics at a mistake in setting up a command.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
