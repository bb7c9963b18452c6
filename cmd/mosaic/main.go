package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/mosaic/mosaic/cmd/mosaic/internal/sysmem"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

// version is set by the linker in a release. Otherwise the build records it.
var version string

// grace is how long interrupted work has to stop by itself. Reading a file
// cannot, and abandoning it is safe because every output is atomic.
const grace = 700 * time.Millisecond

func main() {
	// Left alone, the collector lets the heap reach twice what is in use.
	if free := sysmem.Available(); free > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(free) / 10 * 9)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop()
		time.Sleep(grace)
		if launchedFirst() {
			fmt.Fprintln(os.Stderr, "mosaic:", explain(context.Canceled))
		} else {
			time.Sleep(grace) // let rank 0 speak first
		}
		os.Exit(exitFailed)
	})
	os.Exit(launch(ctx))
}

// run carries out a command line, and returns the exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	c := newConsole(stdin, stdout, stderr)
	return c.conclude(execute(ctx, c, newRoot(c), args))
}

// errNoCommand follows the usage, which says all there is to say.
var errNoCommand = errors.New("no command")

func execute(ctx context.Context, c *console, root *cobra.Command, args []string) error {
	root.SetArgs(args)
	root.SetOut(c.stdout)
	root.SetErr(c.stderr)
	refuseUnknownTopics(root)
	if len(args) > 0 && args[0] == cobra.ShellCompRequestCmd {
		plainDescriptions(root)
	}
	if len(args) == 0 {
		fmt.Fprint(c.stderr, root.Long, "\n\n", root.UsageString())
		return errNoCommand
	}
	cmd, err := root.ExecuteContextC(ctx)
	// Errors that arise before a command starts are the parser's.
	if err != nil && (!c.started || errors.As(err, new(usageError))) {
		return usagef("%s\nRun '%s --help' for usage.", explain(err), cmd.CommandPath())
	}
	return err
}

// conclude prints the error, if any, and returns the exit status.
func (c *console) conclude(err error) int {
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errNoCommand):
		return exitUsage
	}
	c.notef("%s", explain(err))
	if errors.As(err, new(usageError)) {
		return exitUsage
	}
	return exitFailed
}

func newRoot(c *console) *cobra.Command {
	root := &cobra.Command{
		Use: "mosaic",
		Long: `Mosaic multiplies by dense kernel matrices, solves with them, and solves integral
equations on surface meshes, in near-linear time and memory.`,
		Example: `  mosaic capacitance samples/cube.stl
  mosaic solve samples/points.csv --kernel matern32 --length-scale 0.3 --diagonal 0.01 --rhs samples/values.csv --out u.csv`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(newApply(c), newSolve(c), newCapacitance(c), newPotential(c), newScatter(c), newCompare(c), newBuild(c), newInspect(c), newGP(c))
	return root
}

// plainDescriptions drops the backquotes that name a flag's value, which help
// understands and a shell's completions do not.
func plainDescriptions(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) { f.Usage = strings.ReplaceAll(f.Usage, "`", "") })
	for _, child := range cmd.Commands() {
		plainDescriptions(child)
	}
}

// refuseUnknownTopics makes help on what is no command, and completion for what
// is no shell, wrong usage.
func refuseUnknownTopics(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	help, _, err := root.Find([]string{"help"})
	must(err)
	help.Args = func(_ *cobra.Command, topic []string) error {
		_, _, err := root.Find(topic)
		return err
	}
	root.InitDefaultCompletionCmd()
	completion, _, err := root.Find([]string{"completion"})
	must(err)
	completion.RunE = func(*cobra.Command, []string) error { return errors.New("name a shell: bash, zsh, fish or powershell") }
}

// A job is a command's flags, and what it does with its one argument.
type job interface {
	register(cmd *cobra.Command)
	run(ctx context.Context, c *console, path string) error
}

// command completes cmd, whose Use names its argument second, with a job.
func command(c *console, j job, cmd *cobra.Command) *cobra.Command {
	cmd.Flags().SortFlags = false
	j.register(cmd)
	cmd.Flags().BoolVar(&c.json, "json", false, "print the result as one JSON object")
	cmd.DisableFlagsInUseLine = true
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one file, and was given %d: mosaic %s", cmd.Name(), len(args), cmd.Use)
		}
		return nil
	}
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		c.started = true
		return j.run(cmd.Context(), c, args[0])
	}
	return cmd
}

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return cmp.Or(version, "(devel)")
}
