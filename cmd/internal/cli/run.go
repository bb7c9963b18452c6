// Package cli is what the commands share: running a command line, checked flags,
// the console, tables, and the wording of errors.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// The exit statuses.
const ExitDone, ExitFailed, ExitUsage = 0, 1, 2

// grace is how long interrupted work has to stop by itself. Reading a table
// or a mesh cannot, and abandoning it is safe because every output is atomic.
const grace = 700 * time.Millisecond

// A Program makes its tree of commands, which use the given console.
type Program func(*Console) *cobra.Command

// Main runs the process's command line, and returns the exit status.
func Main(p Program) int {
	if status, done := supervise(); done {
		return status
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	heedMemory(ctx)
	context.AfterFunc(ctx, func() {
		// A terminal's signal reaches a supervised process twice, so its parent counts them.
		if !isSupervised() {
			stop()
		}
		time.Sleep(grace)
		if launchedFirst() {
			fmt.Fprintln(os.Stderr, "mosaic:", Explain(context.Canceled))
		} else {
			time.Sleep(grace) // let rank 0 print first
		}
		os.Exit(ExitFailed)
	})
	return launch(ctx, p)
}

// Run carries out a command line, and returns the exit status.
func Run(ctx context.Context, p Program, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	c := NewConsole(stdin, stdout, stderr)
	return c.conclude(execute(ctx, c, p(c), args))
}

// errNoCommand follows the usage, which says all there is to say.
var errNoCommand = errors.New("no command")

func execute(ctx context.Context, c *Console, root *cobra.Command, args []string) error {
	root.SilenceErrors, root.SilenceUsage = true, true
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
	switch {
	case err == nil || c.running != nil && !IsUsage(err):
		return err
	case c.host != nil:
		return usageError{err}
	}
	return Usagef("%s\nRun '%s --help' for usage.", Explain(err), cmd.CommandPath())
}

// conclude prints the error, if any, and returns the exit status.
func (c *Console) conclude(err error) int {
	switch {
	case err == nil:
		return ExitDone
	case errors.Is(err, errNoCommand):
		return ExitUsage
	}
	c.Notef("%s", Explain(err))
	if IsUsage(err) {
		return ExitUsage
	}
	return ExitFailed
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

// A Job is a command: its help and flags, and what it does with its one argument.
type Job interface {
	Define(cmd Command)
	Run(ctx context.Context, c *Console, path string) error
}

// Add gives parent a command for each job.
func (c *Console) Add(parent *cobra.Command, jobs ...Job) {
	for _, j := range jobs {
		cmd := &cobra.Command{DisableFlagsInUseLine: true, Args: oneFile}
		cmd.Flags().SortFlags = false
		j.Define(Command{cmd, c})
		cmd.Flags().BoolVar(&c.json, "json", false, "print the result as one JSON object")
		cmd.RunE = func(_ *cobra.Command, args []string) error {
			c.running = cmd
			return c.withPostponed(j.Run(cmd.Context(), c, args[0]))
		}
		parent.AddCommand(cmd)
	}
}

func oneFile(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("%s takes one file, and was given %d: mosaic %s", cmd.Name(), len(args), cmd.Use)
	}
	return nil
}

// launchedRank returns the rank that an MPI launcher gave this process, or "".
func launchedRank() string {
	return cmp.Or(os.Getenv("OMPI_COMM_WORLD_RANK"), os.Getenv("PMIX_RANK"), os.Getenv("PMI_RANK"))
}

// launchedFirst reports whether this process is rank 0, or alone.
func launchedFirst() bool { return !isRank() || launchedRank() == "0" }

// launchedSize returns the number of ranks, or "" if the launcher does not say.
func launchedSize() string { return cmp.Or(os.Getenv("OMPI_COMM_WORLD_SIZE"), os.Getenv("PMI_SIZE")) }
