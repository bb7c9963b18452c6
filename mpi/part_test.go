//go:build mpi

package mpi

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// run returns this rank's items, of n. The runs are unequal, and that of rank 1 is empty if there are three.
func run(w *World, n int) (lo, hi int) {
	start := func(rank int) int {
		if rank == 2 && w.Size() > 2 {
			rank = 1
		}
		return n * rank * rank / (w.Size() * w.Size())
	}
	return start(w.Rank()), start(w.Rank() + 1)
}

func ownRows(w *World, x *mat.Dense) mat.Matrix {
	n, dim := x.Dims()
	if lo, hi := run(w, n); lo < hi {
		return x.Slice(lo, hi, 0, dim)
	}
	return nil
}

func ownPart[T kernel.Scalar](w *World, x []T, points int) []T {
	lo, hi := run(w, points)
	return x[lo*len(x)/points : hi*len(x)/points]
}

func between[T kernel.Scalar](k kernel.Kernel[T]) func(rows, cols Subset) (kernel.Source[T], error) {
	return func(rows, cols Subset) (kernel.Source[T], error) { return kernel.Between(k, rows.Points, cols.Points) }
}

// gap returns the relative error of distributed vectors.
func gap[T kernel.Scalar](a *Part[T], got, want []T) float64 {
	norms := []float64{0, 0}
	for i := range want {
		norms[0], norms[1] = math.Hypot(norms[0], dense.Abs(got[i]-want[i])), math.Hypot(norms[1], dense.Abs(want[i]))
	}
	a.Reduce(nil, norms)
	return norms[0] / norms[1]
}

// checkPart compares a problem on m targets and n points with the whole of its matrix.
func checkPart[T kernel.Scalar](t *testing.T, ctx context.Context, w *World, p Problem[T], whole kernel.Source[T], m, n int, positive bool) {
	const tol, count = 1e-8, 3
	a := testkit.Must(BuildPart(ctx, p, &H2Settings[T]{World: w, Local: h2matrix.Settings[T]{Tol: tol}}))
	exact := testkit.Dense(whole)
	if s := a.Stats(); s.Rows != exact.Rows || s.Cols != exact.Cols || s.Bytes < a.LocalStats().Bytes {
		t.Errorf("the statistics are %+v", s)
	}
	for _, op := range []blas.Transpose{blas.NoTrans, blas.ConjTrans} {
		size, to, from := exact.Cols, m, n
		if op != blas.NoTrans {
			size, to, from = exact.Rows, n, m
		}
		x := testkit.Vector[T](testkit.Rand(2), size*count)
		want := ownPart(w, exactly(exact, op, x, count), to)
		got := make([]T, len(want))
		a.Mul(got, op, ownPart(w, x, from), count)
		if e := gap(a, got, want); !(e <= tol) {
			t.Errorf("%d×%d, %c: %.1e from the dense product", exact.Rows, exact.Cols, op, e)
		}
	}
	if e := testkit.Must(a.EstimateError(ctx)); !(e <= tol) {
		t.Errorf("the estimated error is %.1e", e)
	}
	if m != n {
		return
	}
	x := testkit.Vector[T](testkit.Rand(3), exact.Cols*2)
	b, settings := ownPart(w, exactly(exact, blas.NoTrans, x, 2), n), &solver.Settings[T]{Tol: tol}
	solves := map[string]func() (*solver.Result[T], error){
		"Solve":        func() (*solver.Result[T], error) { return a.Solve(ctx, b, settings) },
		"solver.Solve": func() (*solver.Result[T], error) { return solver.Solve(ctx, a, b, settings) },
	}
	solves["with a guess"] = func() (*solver.Result[T], error) { // which is nil on a rank without points
		return solver.Solve(ctx, a, b, &solver.Settings[T]{Tol: tol, Guess: append([]T(nil), ownPart(w, x, n)...)})
	}
	if w.Size() > 3 { // on a few cores, each message waits for its rank to be scheduled
		delete(solves, "solver.Solve")
	}
	if positive && w.Size() <= 8 {
		solves["SolvePositive"] = func() (*solver.Result[T], error) { return a.SolvePositive(ctx, b, settings) }
	}
	for _, name := range slices.Sorted(maps.Keys(solves)) {
		u, product := testkit.Must(solves[name]()), make([]T, len(b))
		a.Mul(product, blas.NoTrans, u.X, 2)
		residual, sampled, e := gap(a, product, b), testkit.Must(a.EstimateResidual(ctx, u.X, b, 2)), gap(a, u.X, ownPart(w, x, n))
		if !(residual <= tol && sampled <= 3*tol && e < 1e-3) {
			t.Errorf("%s: the residual is %.1e, %.1e against the kernel, and the error %.1e", name, residual, sampled, e)
		}
	}
}

func TestParts(t *testing.T) {
	for _, size := range []int{1, 2, 3, 8, 16} {
		inWorld(t, "parts", size, func(t *testing.T, ctx context.Context, w *World) {
			for _, n := range []int{1500, 5} {
				x := testkit.Clumps(2)(testkit.Rand(1), n)
				matern := kernel.Matern32(0.2)
				checkPart(t, ctx, w, Problem[float64]{Points: ownRows(w, x), Source: between(matern), Diagonal: []float64{0.01}},
					kernel.AddDiagonal(testkit.Must(kernel.New(matern, x)), 0.01), n, n, true)

				// The values are quadrature weights, and the diagonal differs from row to row.
				x = testkit.Sphere(testkit.Rand(1), n)
				wave, weights, diagonal := kernel.Helmholtz(4), mat.NewDense(n, 1, nil), make([]complex128, n)
				weights.Apply(func(i, _ int, _ float64) float64 { return 2 + x.At(i, 0) }, weights)
				weighted := func(rows, cols *cluster.Points, values mat.Matrix) (kernel.Source[complex128], error) {
					right := make([]complex128, cols.Len())
					for j := range right {
						right[j] = complex(values.At(j, 0), 0)
					}
					src, err := kernel.Between(wave, rows, cols)
					return kernel.Scale(nil, src, right), err
				}
				for i := range diagonal {
					diagonal[i] = complex(8, 3+float64(i%3))
				}
				all := testkit.Must(cluster.NewPoints(x))
				checkPart(t, ctx, w, Problem[complex128]{
					Points: ownRows(w, x), Values: ownRows(w, weights), Diagonal: ownPart(w, diagonal, n),
					Source: func(rows, cols Subset) (kernel.Source[complex128], error) {
						if i := cols.Index(0); cols.Points.At(0, 1) != x.At(i, 1) {
							t.Errorf("point %d is another", i)
						}
						return weighted(rows.Points, cols.Points, cols.Values)
					},
				}, kernel.AddDiagonal(testkit.Must(weighted(all, all, weights)), diagonal...), n, n, false)

				few := n/2 + 1
				x, targets := testkit.Sphere(testkit.Rand(1), few), testkit.Volume(3)(testkit.Rand(2), n)
				rpy := func(rows, cols Subset) (kernel.Source[float64], error) {
					return kernel.BlocksBetween(kernel.RPY(0.05), rows.Points, cols.Points)
				}
				checkPart(t, ctx, w, Problem[float64]{Points: ownRows(w, x), Source: rpy},
					testkit.Must(kernel.NewBlocks(kernel.RPY(0.05), x)), few, few, true)
				checkPart(t, ctx, w, Problem[float64]{Points: ownRows(w, x), Targets: ownRows(w, targets), Source: rpy},
					testkit.Must(kernel.BlocksBetween(kernel.RPY(0.05), targets, x)), n, few, false)
			}
		})
	}
}

func TestH2SettingsAreAFormat(t *testing.T) {
	inWorld(t, "format", 3, func(t *testing.T, ctx context.Context, w *World) {
		src := kernel.AddDiagonal(newSource(kernel.Matern32(0.3), testkit.Sphere, 1500), 1e-3)
		a, exact := testkit.Must((&H2Settings[float64]{World: w}).Compress(ctx, src, 1e-10)), testkit.Dense(src)
		b := testkit.Vector[float64](testkit.Rand(2), 1500)
		u := testkit.Must(solver.SolvePositive(ctx, a, b, nil))
		if e := testkit.RelativeError(exactly(exact, blas.NoTrans, u.X, 1), b); !(e < 1e-5) || u.Iterations > 90 || a.At(4, 4) != exact.At(4, 4) {
			t.Errorf("the residual is %.1e after %d iterations", e, u.Iterations)
		}
		checkSameBits(t, w, u.X)
	})
}

// Each fault is on one rank. All get its error, and the world goes on.
func TestFailedPartsAreShared(t *testing.T) {
	inWorld(t, "faults", 3, func(t *testing.T, ctx context.Context, w *World) {
		const n = 9000
		x, last, calls := testkit.Volume(2)(testkit.Rand(1), n), w.Rank() == 2, 0
		for _, c := range []struct {
			words string
			fault func(p *Problem[float64], s *h2matrix.Settings[float64])
			is    func(error) bool
		}{
			{"row 8999", func(p *Problem[float64], _ *h2matrix.Settings[float64]) {
				bad := mat.DenseCopyOf(p.Points)
				bad.Set(bad.RawMatrix().Rows-1, 0, math.NaN())
				p.Points = bad
			}, isA[*cluster.CoordinateError]},
			{"coordinates", func(p *Problem[float64], _ *h2matrix.Settings[float64]) { p.Points = mat.NewDense(4, 3, nil) }, wraps(ErrDisagree)},
			{"rank 2", func(_ *Problem[float64], s *h2matrix.Settings[float64]) { s.MaxBytes = 1000 }, isA[*hmatrix.MemoryError]},
			{"diagonal of 2", func(p *Problem[float64], _ *h2matrix.Settings[float64]) { p.Diagonal = []float64{1, 2} }, wraps(hmatrix.ErrSetting)},
			{"rank 2: panic: third", func(p *Problem[float64], _ *h2matrix.Settings[float64]) {
				source := p.Source
				p.Source = func(rows, cols Subset) (kernel.Source[float64], error) {
					if calls++; calls == 3 {
						panic("third")
					}
					return source(rows, cols)
				}
			}, wraps(kernel.ErrPanic)},
		} {
			p, s := Problem[float64]{Points: ownRows(w, x), Source: between(kernel.Log()), Diagonal: []float64{1}}, &H2Settings[float64]{World: w}
			if last {
				c.fault(&p, &s.Local)
			}
			_, err := BuildPart(ctx, p, s)
			if err == nil || !strings.Contains(err.Error(), c.words) || !c.is(err) {
				t.Fatalf("want an error with %q, got %v", c.words, err)
			}
		}
	})
}

func TestEntryThatIsNotFinite(t *testing.T) {
	inWorld(t, "entry", 3, func(t *testing.T, ctx context.Context, w *World) {
		x := testkit.Volume(2)(testkit.Rand(1), 6000)
		_, err := BuildPart(ctx, Problem[float64]{Points: ownRows(w, x), Source: func(rows, cols Subset) (kernel.Source[float64], error) {
			return kernel.Entries(rows.Points, cols.Points, func(i, j int) float64 {
				if rows.Index(i) == 4321 && cols.Index(j) == 4321 {
					return math.Inf(1)
				}
				return 1
			})
		}}, &H2Settings[float64]{World: w})
		if e, ok := errors.AsType[*kernel.NonFiniteError](err); !ok || e.Row != 4321 || e.Col != 4321 {
			t.Errorf("got %v", err)
		}
	})
}

// The others would wait for its messages for ever.
func TestARankThatLeavesAProduct(t *testing.T) {
	for name, want := range map[string]error{"fails": errors.ErrUnsupported, "returns": nil} {
		onRanks(t, name, 3, func(t *testing.T) {
			err := Run(t.Context(), func(ctx context.Context, w *World) error {
				x := testkit.Volume(2)(testkit.Rand(1), 3000)
				a := testkit.Must(BuildPart(ctx, Problem[float64]{Points: ownRows(w, x), Source: between(kernel.Log())}, &H2Settings[float64]{World: w}))
				if w.Rank() == 2 {
					return want
				}
				n, _ := a.Dims()
				a.Apply(make([]float64, n), make([]float64, n))
				return nil
			})
			if want == nil && !errors.Is(err, ErrDisagree) || want != nil && fmt.Sprint(err) != "rank 2: "+want.Error() {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestGather(t *testing.T) {
	inWorld(t, "gather", 4, func(t *testing.T, _ context.Context, w *World) {
		for _, wanted := range []int{2, 4} {
			var got []string
			for rank, data := range w.Gather([]byte(strings.Repeat("abc", w.Rank()*2))) {
				if got = append(got, fmt.Sprint(rank, len(data), strings.Count(string(data), "abc"))); len(got) == wanted {
					break
				}
			}
			if want := []string{"0 0 0", "1 6 2", "2 12 4", "3 18 6"}[:wanted]; w.Rank() == 0 && !slices.Equal(got, want) || w.Rank() > 0 && got != nil {
				t.Errorf("rank %d got %q", w.Rank(), got)
			}
		}
	})
}
