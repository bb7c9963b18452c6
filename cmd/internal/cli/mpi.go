//go:build mpi

package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/mpi"
	"github.com/spf13/cobra"
)

// launch runs the process's command line, on every rank if there are several.
// Only rank 0 prints and gives the exit status: if another rank exited with a
// failure, mpirun would kill rank 0 before it had printed the message.
func launch(ctx context.Context, p Program) int {
	if !isRank() {
		return Run(ctx, p, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	}
	outcome := make(chan error, 1)
	var alone atomic.Bool // MPI found no other rank, so none will speak for this one
	err := mpi.Run(ctx, func(ctx context.Context, w *mpi.World) error {
		alone.Store(w.Size() == 1)
		if size := launchedSize(); size != "" && size != strconv.Itoa(w.Size()) {
			const cure = "use the mpirun of the MPI library that mosaic was built with"
			return fmt.Errorf("%s ranks were launched, but MPI finds %d; %s", size, w.Size(), cure)
		}
		c := newRankConsole(w)
		root := p(c)
		root.PersistentPreRunE = c.joinRanks
		err := execute(ctx, c, root, os.Args[1:])
		if c.mute && c.printed {
			return nil // rank 0 comes to the same verdict, once it has written the results
		}
		outcome <- err
		return err
	})
	if !launchedFirst() && !alone.Load() {
		if ctx.Err() != nil {
			time.Sleep(grace) // an interrupted mpirun kills all ranks once one exits
		}
		return ExitDone
	}
	select {
	case local := <-outcome:
		if local != nil && errors.Is(err, local) {
			err = local // without the number of the rank
		}
	default:
	}
	return NewConsole(nil, os.Stdout, os.Stderr).conclude(err)
}

// isRank reports whether a launcher started this process as one of several.
func isRank() bool { return launchedRank() != "" && launchedSize() != "1" }

func newRankConsole(w *mpi.World) *Console {
	c := NewConsole(broadcastInput(w), os.Stdout, os.Stderr)
	if w.Rank() > 0 {
		c.stdout, c.stderr, c.terminal, c.mute = io.Discard, io.Discard, nil, true
	}
	if w.Size() > 1 {
		c.world = w
	}
	return c
}

// A lazyReader is one that is opened by its first read.
type lazyReader func() (io.Reader, error)

func (open lazyReader) Read(p []byte) (int, error) {
	r, err := open()
	if err != nil {
		return 0, err
	}
	return r.Read(p)
}

// broadcastInput gives every rank the standard input, which only rank 0 has.
func broadcastInput(w *mpi.World) io.Reader {
	return lazyReader(sync.OnceValues(func() (_ io.Reader, err error) {
		var data []byte
		if w.Rank() == 0 {
			data, err = io.ReadAll(os.Stdin)
		}
		if err == nil {
			data, err = w.Broadcast(data)
		}
		return bytes.NewReader(data), err
	}))
}

// rankGCPercent is the garbage that a rank's heap may hold. One who uses several is short of memory, and
// matrices have few pointers, so collecting is cheap.
const rankGCPercent = 30

// joinRanks refuses what cannot be distributed, and otherwise takes this rank's part
// of the machine.
func (c *Console) joinRanks(cmd *cobra.Command, args []string) error {
	if c.world == nil {
		return nil
	}
	value := func(flag string) string {
		if f := cmd.Flags().Lookup(flag); f != nil {
			return f.Value.String()
		}
		return ""
	}
	var refused string
	switch name := strings.TrimPrefix(cmd.CommandPath(), "mosaic "); {
	case !slices.Contains([]string{"apply", "solve", "capacitance", "potential", "scatter", "radiate", "help"}, name):
		refused = name
	case value("method") == app.Direct:
		refused = "--method direct"
	case len(args) > 0 && Extension(args[0]) == app.BundleExtension:
		refused = "the saved matrix " + args[0]
	}
	if refused != "" {
		return fmt.Errorf("%s cannot be distributed, and there are %d ranks", refused, c.world.Size())
	}

	if workers, _ := strconv.Atoi(value("workers")); workers == 0 {
		runtime.GOMAXPROCS(c.world.Workers())
	} else if workers > runtime.NumCPU() {
		allowed := report.Counted(runtime.NumCPU(), "processor")
		c.Warnf("--workers is %d, but rank 0 may run on only %s; try mpirun --bind-to none", workers, allowed)
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(rankGCPercent)
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(debug.SetMemoryLimit(-1) / int64(c.world.Neighbours()))
	}
	return nil
}
