//go:build !mpi

package cli

import (
	"context"
	"fmt"
	"os"
)

// launch runs the process's command line, whatever a launcher says: the ranks of
// a sweep each have one of their own.
func launch(ctx context.Context, p Program) int {
	if size := launchedSize(); launchedRank() == "0" && size != "" && size != "1" {
		const note = "mosaic: this build has no MPI, so each of the %s ranks runs by itself; to share one job, install it with -tags mpi\n"
		fmt.Fprintf(os.Stderr, note, size)
	}
	return Run(ctx, p, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
}

// isRank reports whether this process is to join others, which in this build it never is.
func isRank() bool { return false }
