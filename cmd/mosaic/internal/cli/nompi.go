//go:build !mpi

package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
)

// launch runs the process's command line, unless it is one of several ranks:
// each would do all the work, and write the same files.
func launch(ctx context.Context, p Program) int {
	switch {
	case cmp.Or(launchedSize(), "1") == "1":
		return Run(ctx, p, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	case !launchedFirst():
		return ExitDone // a failure here would have rank 0 killed before it printed
	}
	fmt.Fprintln(os.Stderr, "mosaic: this build cannot run on several ranks; install it with -tags mpi")
	return ExitUsage
}
