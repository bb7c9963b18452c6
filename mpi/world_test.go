//go:build mpi

package mpi

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mosaic/mosaic/admissibility"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
)

func TestLongMessagesAreCut(t *testing.T) {
	inWorld(t, "chunks", 3, func(t *testing.T, _ context.Context, w *World) {
		testkit.Must(0, w.call(&collective{op: func() { w.comm.chunk = 7 }}))
		for _, n := range []int{0, 1, 2, 7, 8, 100} {
			x, want, text := make([]float64, n), make([]float64, n), make([]byte, n)
			for i := range x {
				x[i], want[i], text[i] = float64(i*(w.Rank()+1)), float64(6*i), byte(i)
			}
			if err := w.allreduceSum("a test", 0, x); err != nil || !slices.Equal(x, want) {
				t.Errorf("sum %v, want %v: %v", x, want, err)
			}
			if got, err := w.Broadcast(text[:n/(w.Rank()+1)]); err != nil || !bytes.Equal(got, text) {
				t.Errorf("broadcast %v, want %v: %v", got, text, err)
			}
		}
		if w.Neighbours() != 3 || w.Workers() < 1 || w.Workers() > runtime.NumCPU() {
			t.Errorf("%d neighbours, %d workers", w.Neighbours(), w.Workers())
		}
	})
}

func TestUnboundRanksDivideTheCores(t *testing.T) {
	if !isRank() {
		mpirun(t, 2, append([]string{"-n", "2", "--bind-to", "none"}, self(t)...)...)
		return
	}
	work := func(_ context.Context, w *World) error {
		if want := max(1, min(runtime.NumCPU()/2, runtime.GOMAXPROCS(0))); w.Workers() != want {
			t.Errorf("%d workers, want %d", w.Workers(), want)
		}
		return nil
	}
	if first, second := Run(t.Context(), work), Run(t.Context(), work); first != nil || second == nil {
		t.Errorf("the first run gave %v, and the second %v", first, second)
	}
}

func TestUnlikeProcessors(t *testing.T) {
	if isRank() {
		err := Run(t.Context(), func(context.Context, *World) error { return nil })
		if !errors.Is(err, ErrDisagree) || !strings.Contains(err.Error(), "rank 1 with "+runtime.GOARCH+" portable") {
			t.Error(err)
		}
		return
	}
	if simd.InstructionSet() == "portable" {
		t.Skip("there are no vector instructions to turn off")
	}
	mpirun(t, 2, slices.Concat([]string{"-n", "1"}, self(t), []string{":", "-n", "1", "env", "GODEBUG=cpu.all=off"}, self(t))...)
}

// A faulty source calls fault on each fill but the first, which identifies it.
type faulty struct {
	kernel.Source[float64]
	fills atomic.Int64
	fault func(dst []float64)
}

func (f *faulty) Fill(dst []float64, rows, cols []int) {
	f.Source.Fill(dst, rows, cols)
	if f.fills.Add(1) > 1 && f.fault != nil {
		f.fault(dst)
	}
}

func sphere(n int) kernel.Source[float64] { return newSource(kernel.Matern12(0.3), testkit.Sphere, n) }

func wraps(target error) func(error) bool {
	return func(err error) bool { return errors.Is(err, target) }
}

func isA[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

func TestFailedStepsAreShared(t *testing.T) {
	inWorld(t, "faults", 3, func(t *testing.T, ctx context.Context, w *World) {
		check := func(name string, err error, is func(error) bool) {
			checkSameBits(t, w, []float64{float64(checksum(0).bytes(fmt.Append(nil, err)))})
			if !is(err) {
				t.Errorf("%s on rank %d: %v", name, w.Rank(), err)
			}
		}
		cancelled, cancel := context.WithCancel(ctx)
		defer cancel()
		var nowhere *float64
		faults := []struct {
			name  string
			fault func(dst []float64)
			is    func(error) bool
		}{
			{"panic", func(dst []float64) { dst[0] = *nowhere }, wraps(kernel.ErrPanic)},
			{"infinity", func(dst []float64) { dst[0] /= 0 * dst[0] }, isA[*kernel.NonFiniteError]},
			{"cancellation", func([]float64) { cancel() }, wraps(context.Canceled)},
		}
		for _, f := range faults {
			// Unless they are stopped, the other ranks outlast the test.
			src := &faulty{Source: sphere(20000), fault: func([]float64) { time.Sleep(5 * time.Millisecond) }}
			if w.Rank() == 1 {
				src.fault = f.fault
			}
			_, err := Build(cancelled, src, &Settings[float64]{World: w})
			check(f.name, err, func(err error) bool { return f.is(err) && strings.HasPrefix(err.Error(), "rank 1: ") })
		}

		limited := func(bytes int64) *Settings[float64] {
			s := &Settings[float64]{World: w}
			if w.Rank() == 2 {
				s.Local.MaxBytes = bytes
			}
			return s
		}
		_, err := Build(ctx, sphere(1000), limited(1))
		check("memory", err, isA[*hmatrix.MemoryError])
		_, err = new(Settings[float64]{World: w}).Compress(ctx, sphere(1000), 2)
		check("tolerance", err, func(err error) bool {
			return errors.Is(err, hmatrix.ErrSetting) && !strings.Contains(err.Error(), "rank")
		})
		_, err = Build(ctx, sphere(10), nil)
		check("no world", err, wraps(hmatrix.ErrSetting))

		// One rank has no room for its factors, so all go on without.
		a := testkit.Must(Build(ctx, sphere(1000), limited(build(ctx, w, sphere(1000)).LocalStats().Bytes+1000)))
		_, err = a.Precondition(ctx, &hmatrix.FactorSettings{Tol: 1e-3})
		check("factors", err, isA[*hmatrix.MemoryError])
		u, err := solver.SolvePositive(ctx, a, testkit.Vector[float64](testkit.Rand(1), 1000), &solver.Settings[float64]{Tol: 1e-4})
		check("solve", err, func(err error) bool { return err == nil && u.Iterations > 60 })

		// Only the last subdomain holds the row of zeros.
		line := testkit.Points(90, 1, func(i int, x []float64) { x[0] = float64(i) })
		rows := append(slices.Repeat([]float64{1}, 89), 0)
		_, err = build(ctx, w, kernel.Scale(rows, testkit.Must(kernel.New(kernel.Matern12(1), line)), rows)).Precondition(ctx, &hmatrix.FactorSettings{Tol: 1e-3})
		check("pivot", err, func(err error) bool {
			e, ok := errors.AsType[*hmatrix.PivotError](err)
			return ok && e.Row == 89 && errors.Is(e, hmatrix.ErrSingular)
		})
	})
}

func TestAReportKeepsAPivotsCause(t *testing.T) {
	for _, cause := range []error{hmatrix.ErrSingular, hmatrix.ErrUnstable, hmatrix.ErrNotPositiveDefinite} {
		arrived := errors.Join(newWireError(&hmatrix.PivotError{Row: 3, Cause: cause}, 1).causes()...)
		if e, ok := errors.AsType[*hmatrix.PivotError](arrived); !ok || e.Cause != cause {
			t.Errorf("%v arrives as %v", cause, arrived)
		}
	}
}

func TestEtaIdentifiesABuild(t *testing.T) {
	with := func(eta float64) checksum {
		return buildSignature(sphere(20), &hmatrix.Settings[float64]{Condition: &admissibility.Strong{Eta: eta}})
	}
	if with(1) == with(2) {
		t.Error("different partitions have one checksum")
	}
}

func TestFailuresEndTheWorld(t *testing.T) {
	multiply := func(ctx context.Context, w *World, n int, x float64) error {
		a, err := Build(ctx, sphere(n), &Settings[float64]{World: w})
		if err == nil {
			a.Apply(make([]float64, n), slices.Repeat([]float64{x}, n))
		}
		return err
	}
	usual := func(ctx context.Context, w *World) error { return multiply(ctx, w, 300, 1) }
	var interrupt context.CancelFunc
	var wentOn atomic.Bool // past a product that failed
	for _, c := range []struct {
		name      string
		odd, rest func(context.Context, *World) error // rank 1, and the others
		want      error                               // if not nil
		message   string
	}{
		{"error", func(ctx context.Context, w *World) error {
			build(ctx, w, sphere(300))
			return errors.New("broken")
		}, func(ctx context.Context, w *World) error {
			wentOn.Store(usual(ctx, w) == nil)
			return nil
		}, nil, "rank 1: broken"},
		{"late", func(ctx context.Context, w *World) error { return errors.Join(usual(ctx, w), errors.New("late")) }, usual, nil, "rank 1: late"},
		{"panic", func(context.Context, *World) error { panic("broken") }, usual, kernel.ErrPanic, "rank 1: panic: broken"},
		{"stuck", func(context.Context, *World) error { return errors.New("broken") },
			func(context.Context, *World) error { select {} }, nil, "rank 1: broken"},
		{"interrupt", func(context.Context, *World) error { interrupt(); select {} }, usual, context.Canceled, "canceled"},
		{"early", func(context.Context, *World) error { return nil }, usual, ErrDisagree, "building a matrix"},
		{"points", func(ctx context.Context, w *World) error { return multiply(ctx, w, 301, 1) }, usual, ErrDisagree, "building a matrix"},
		{"kernel", func(ctx context.Context, w *World) error {
			_, err := Build(ctx, newSource(kernel.Matern12(0.31), testkit.Sphere, 300), &Settings[float64]{World: w})
			return err
		}, usual, ErrDisagree, "building a matrix"},
		{"vector", func(ctx context.Context, w *World) error { return multiply(ctx, w, 300, 2) }, usual, ErrDisagree, "a product"},
	} {
		onRanks(t, c.name, 3, func(t *testing.T) {
			var ctx context.Context
			ctx, interrupt = context.WithCancel(t.Context())
			work := c.rest
			if os.Getenv("OMPI_COMM_WORLD_RANK") == "1" {
				work = c.odd
			}
			err := Run(ctx, work)
			if err == nil || c.want != nil && !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.message) || wentOn.Load() {
				t.Errorf("got %v, want %q", err, c.message)
			}
		})
	}
}
