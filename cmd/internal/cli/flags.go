package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/cmd/internal/picture"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/app/sysmem"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/spf13/cobra"
)

// A Command is one that a Job is defining. Its methods add flags that check their
// values, so that wrong usage is found before any file is read. As in package
// flag, the default follows the name.
type Command struct {
	*cobra.Command
	console *Console
}

// A checked is the value of a flag that refuses what parse refuses.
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

// ParsedFlag adds a flag whose value parse reads and checks.
func ParsedFlag[V comparable](cmd Command, value *V, name string, initial V, usage string, parse func(string) (V, error)) {
	*value = initial
	cmd.Flags().Var(checked[V]{value, parse}, name, usage)
}

// Choice adds a flag that takes one of a few words.
func (cmd Command) Choice(value *string, name, initial, usage string, choices ...string) {
	list := strings.Join(choices, ", ")
	ParsedFlag(cmd, value, name, initial, usage+": "+list, func(s string) (string, error) {
		s = strings.ToLower(s)
		if !slices.Contains(choices, s) {
			return "", fmt.Errorf("it must be one of %s", list)
		}
		return s, nil
	})
	cmd.Suggest(name, choices...)
}

// Suggest gives the shell a flag's values.
func (cmd Command) Suggest(name string, choices ...string) {
	if cmd.console.host != nil { // which makes the commands for each call, and cobra would keep them all
		return
	}
	must(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}

// Number adds a flag that takes a number from lo to hi.
func (cmd Command) Number(value *float64, name string, initial float64, usage string, lo, hi float64) {
	ParsedFlag(cmd, value, name, initial, usage, func(s string) (float64, error) {
		v, err := strconv.ParseFloat(s, 64)
		if err != nil || !(lo <= v && v <= hi) {
			return 0, fmt.Errorf("it must be a number from %g to %g", lo, hi)
		}
		return v, nil
	})
}

// Count adds a flag that takes a whole number from lo to hi.
func (cmd Command) Count(value *int, name string, initial int, usage string, lo, hi int) {
	ParsedFlag(cmd, value, name, initial, usage, func(s string) (int, error) {
		v, err := strconv.Atoi(s)
		if err != nil || v < lo || v > hi {
			return 0, fmt.Errorf("it must be a whole number from %d to %d", lo, hi)
		}
		return v, nil
	})
}

// File adds a flag that takes a path, with one of the extensions if any are given.
func (cmd Command) File(value *string, name, usage string, extensions ...string) {
	list := strings.Join(extensions, " or ")
	if list != "" {
		usage += " (" + list + ")"
	}
	ParsedFlag(cmd, value, name, "", usage, func(s string) (string, error) {
		switch {
		case cmd.isNoPath(s):
			return "", errors.New("it must name a file")
		case list != "" && !slices.Contains(extensions, Extension(s)):
			return "", fmt.Errorf("the name must end in %s", list)
		}
		return s, nil
	})
}

// isNoPath reports whether a flag's value is empty, or is a host's boolean.
func (cmd Command) isNoPath(s string) bool { return s == "" || s == "true" && cmd.console.host != nil }

// Plot adds --plot.
func (cmd Command) Plot(path *string, what string) {
	cmd.File(path, "plot", "draw "+what+" in `FILE`", picture.Extensions...)
}

// Compression adds the flags of Tol and Resources, with --format and --compressor.
func (cmd Command) Compression(o *app.Options) {
	cmd.Tol(o)
	cmd.Choice(&o.Format, "format", app.H, "the matrix's `FORMAT`, of which h2 takes far less memory", app.Formats...)
	cmd.Choice(&o.Compressor, "compressor", app.Compressors[0], "the compressor `C` of admissible blocks", app.Compressors...)
	cmd.Resources(o)
	cmd.PreRunE = func(*cobra.Command, []string) error {
		o.Chosen = cmd.Flags().Changed("format") || cmd.Flags().Changed("compressor")
		if o.Format == app.H2 && o.Compressor != app.Compressors[0] {
			return Usagef("--compressor %s does not apply to --format h2, which chooses its bases by LoC-NS", o.Compressor)
		}
		return nil
	}
}

// Tol adds --tol.
func (cmd Command) Tol(o *app.Options) {
	cmd.Number(&o.Tol, "tol", setting.DefaultTol, "the relative error `E` allowed in the matrix", setting.MinTol, setting.MaxTol)
}

// MaxWorkers is far more than any machine has cores.
const MaxWorkers = 1 << 16

// Resources adds --workers and --memory, and gives o the progress bar and the ranks.
func (cmd Command) Resources(o *app.Options) {
	o.Progress, o.Iteration, o.World = cmd.console.Progress, cmd.console.iteration, cmd.console.world
	cmd.Count(&o.Workers, "workers", 0, "use `N` threads (default one for each core)", 0, MaxWorkers)
	const usage = "stop if the matrix outgrows `SIZE`, such as 8GB (default 80% of what is available)"
	ParsedFlag(cmd, &o.Memory, "memory", 0, usage, sysmem.Parse)
}

// Solver adds --residual and --max-iterations.
func (cmd Command) Solver(o *app.Options) {
	cmd.Number(&o.Residual, "residual", 0, "the relative residual `R` to reach (default --tol)", 1e-16, 0.5)
	cmd.MaxIterations(o)
}

// MaxIterations adds --max-iterations.
func (cmd Command) MaxIterations(o *app.Options) {
	cmd.Count(&o.MaxIterations, "max-iterations", app.DefaultMaxIterations, "give up after `N` iterations", 1, math.MaxInt32)
}

// Require makes flags compulsory.
func (cmd Command) Require(names ...string) {
	for _, name := range names {
		must(cmd.MarkFlagRequired(name))
	}
}

// Given reports whether a flag was on the command line.
func (c *Console) Given(name string) bool { return c.running.Flags().Changed(name) }

// Refuse returns a usage error if any of the named flags was given.
func (c *Console) Refuse(why string, names ...string) error {
	if i := slices.IndexFunc(names, c.Given); i >= 0 {
		return Usagef("--%s does not apply %s", names[i], why)
	}
	return nil
}

// must panics at a mistake in setting up a command.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
