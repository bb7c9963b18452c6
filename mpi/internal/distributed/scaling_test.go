package distributed_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/dev/formattest"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/kernel"
	"github.com/mosaic/mosaic/mpi/internal/distributed"
	"github.com/mosaic/mosaic/solver"
	"gonum.org/v1/gonum/mat"
)

func mustJob[T kernel.Scalar](t *testing.T, ranks int, src kernel.Source[T], tol float64) *job[T] {
	return Must(newJob(t.Context(), ranks, src, 0, h2matrix.Settings[T]{Tol: tol, Workers: 1}))
}

// sentDuring returns the most that any rank sends.
func (j *job[T]) sentDuring(work func(rank int, a *distributed.Matrix[T])) (most comm.Traffic) {
	var before []comm.Traffic
	for _, c := range j.comms {
		before = append(before, c.Sent())
	}
	j.each(work)
	for rank, c := range j.comms {
		now, then := c.Sent(), before[rank]
		most.Messages, most.Bytes = max(most.Messages, now.Messages-then.Messages), max(most.Bytes, now.Bytes-then.Bytes)
		most.Reductions = max(most.Reductions, now.Reductions-then.Reductions)
	}
	return most
}

// These are too large for a rank to have all the points, so its bases rest on samples.
func TestToleranceFromSamples(t *testing.T) {
	formattest.SkipUnlessLong(t)
	n := 8000
	if formattest.Long() {
		n = 30000
	}
	radial := func(f func(r float64) float64) kernel.Func[float64] {
		return func(x, y []float64) float64 { return f(math.Hypot(x[0]-y[0], x[1]-y[1])) }
	}
	outliers := func(rng *rand.Rand, n int) *mat.Dense {
		return Points(n, 2, func(_ int, x []float64) {
			r := math.Pow(rng.Float64(), -0.7)
			x[0], x[1] = r*rng.NormFloat64(), r*rng.NormFloat64()
		})
	}
	plane, weights := Volume(2)(Rand(1), n), Vector[float64](Rand(2), n)
	for i := range weights {
		weights[i] = math.Pow(10, 4*weights[i])
	}
	for name, src := range map[string]kernel.Source[float64]{
		"clumps":      Must(kernel.New(kernel.Log(), Clumps(2)(Rand(1), n))),
		"outliers":    Must(kernel.New(kernel.Log(), outliers(Rand(1), n))),
		"rectangular": Must(kernel.Between(kernel.Laplace(), Sphere(Rand(1), n/3), Curve(3)(Rand(2), n))),
		"ill-scaled":  kernel.Scale(nil, Must(kernel.New(kernel.Matern32(0.2), plane)), weights),
		"support":     Must(kernel.New(radial(func(r float64) float64 { return math.Pow(max(0, 1-r/0.08), 2) }), plane)),
		"kink":        Must(kernel.New(radial(func(r float64) float64 { return 1 + math.Abs(r-0.6) }), plane.Slice(0, n/3, 0, 2))),
	} {
		const tol = 1e-6
		if got := Must(hmatrix.EstimateError(t.Context(), mustJob(t, 8, src, tol), src, 0)); !(got <= tol) {
			t.Errorf("%s: the error is %.2g", name, got)
		}
	}
}

// iterations returns those of GMRES, and of CG if the matrix is positive, once they have their preconditioners.
func iterations[T kernel.Scalar](t *testing.T, ranks int, src kernel.Source[T], positive bool) (counts []int) {
	const tol, unpreconditioned = 1e-10, 60
	j := mustJob(t, ranks, src, tol)
	n, _ := j.Dims()
	b, x := Vector[T](Rand(3), n), make([]T, n)
	in, out := j.divide(b, 1, true), j.divide(x, 1, true)
	for _, cg := range slices.Compact([]bool{false, positive}) {
		j.each(func(rank int, a *distributed.Matrix[T]) {
			u := Must(a.Solve(t.Context(), cg, in[rank], &solver.Settings[T]{Tol: tol}))
			if copy(out[rank], u.X); rank == 0 {
				counts = append(counts, u.Iterations-unpreconditioned)
			}
		})
		if residual := Must(hmatrix.EstimateResidual(t.Context(), src, x, b, 1, 0)); !(residual < 1e4*tol) {
			t.Errorf("%d ranks: the residual against the kernel is %.2g", ranks, residual)
		}
	}
	return counts
}

func checkIterations[T kernel.Scalar](t *testing.T, name string, src kernel.Source[T], positive bool) {
	two, sixteen := iterations(t, 2, src, positive), iterations(t, 16, src, positive)
	t.Logf("%s: %v iterations on 2 ranks, %v on 16", name, two, sixteen)
	for k := range two {
		if two[k] <= 0 || float64(sixteen[k]) > 1.5*float64(two[k]) {
			t.Errorf("%s: too many, or no preconditioner was needed", name)
		}
	}
}

func TestIterationsDoNotGrow(t *testing.T) {
	needLong(t)
	const n = 30000
	checkIterations(t, "covariance", formattest.Covariance(Volume(2)(Rand(1), n), 0.1, 0.01), true)
	checkIterations(t, "Gaussian", kernel.AddDiagonal(Must(kernel.New(kernel.Gaussian(0.1), Volume(2)(Rand(1), 4000))), 0.01), true)
	checkIterations(t, "volume", formattest.Covariance(Volume(3)(Rand(1), n/4), 0.3, 0.01), true)
	checkIterations(t, "Helmholtz", kernel.AddDiagonal(Must(kernel.New(kernel.Helmholtz(8), Sphere(Rand(1), n/3))), 20+1i), false)
	checkIterations(t, "RPY", Must(kernel.NewBlocks(kernel.RPY(0.03), Sphere(Rand(1), n/8))), true)
}

type withReduce struct {
	hmatrix.Linear[float64]
	*comm.Comm
}

func TestTwoReductionsAnIteration(t *testing.T) {
	j := mustJob(t, 3, formattest.Covariance(Volume(2)(Rand(1), 1000), 0.1, 1e-3), 1e-6)
	for name, method := range map[string]func(t *testing.T, a solver.Operator[float64], b []float64, s *solver.Settings[float64]){
		"GMRES": func(t *testing.T, a solver.Operator[float64], b []float64, s *solver.Settings[float64]) {
			_, _ = solver.GMRES(t.Context(), a, b, s)
		},
		"CG": func(t *testing.T, a solver.Operator[float64], b []float64, s *solver.Settings[float64]) {
			_, _ = solver.CG(t.Context(), a, b, s)
		},
	} {
		reductions := func(iterations int) int64 {
			return j.sentDuring(func(rank int, a *distributed.Matrix[float64]) {
				n, _ := a.Spatial.Dims()
				method(t, withReduce{a.Spatial, j.comms[rank]}, Vector[float64](Rand(1), 3*n), &solver.Settings[float64]{MaxIterations: iterations})
			}).Reductions
		}
		if extra := reductions(30) - reductions(10); extra != 2*20 {
			t.Errorf("%s: 20 iterations for three right-hand sides took %d reductions", name, extra)
		}
	}
}

// On a surface, a rank with n points sends about √n values to a bounded number of others.
func TestSurfaceToVolume(t *testing.T) {
	needLong(t)
	traffic := func(ranks, each int) comm.Traffic {
		j := mustJob(t, ranks, Must(kernel.New(kernel.Laplace(), Sphere(Rand(1), ranks*each))), 1e-4)
		return j.sentDuring(func(_ int, a *distributed.Matrix[float64]) {
			n, _ := a.Spatial.Dims()
			a.Spatial.Apply(make([]float64, n), make([]float64, n))
		})
	}
	base, moreRanks, morePoints := traffic(32, 4000), traffic(128, 4000), traffic(32, 16000)
	t.Log(base, moreRanks, morePoints)
	if float64(moreRanks.Bytes) > 1.5*float64(base.Bytes) || float64(moreRanks.Messages) > 1.7*float64(base.Messages) {
		t.Error("the traffic grows with the ranks")
	}
	if float64(morePoints.Bytes) > 2.5*float64(base.Bytes) || morePoints.Messages > base.Messages+8 {
		t.Error("the traffic grows faster than a rank's boundary")
	}
}

// A point in a volume is several times the work of one on a curve.
func TestBalanceIsByWork(t *testing.T) {
	const n = 24000
	rng := Rand(1)
	x := Points(n, 3, func(i int, x []float64) {
		if x[0] = rng.Float64(); i%2 == 0 {
			x[0], x[1], x[2] = 2+x[0], rng.Float64(), rng.Float64()
		}
	})
	j := mustJob(t, 4, Must(kernel.New(kernel.Laplace(), x)), 1e-3)
	if onCurve, _ := j.parts[0].Spatial.Dims(); onCurve < n*2/5 {
		t.Errorf("the rank at the curve has only %d of %d points", onCurve, n)
	}
}

// With nothing on its diagonal, a singular kernel's matrix is like a wave equation at a very short wavelength.
func TestIndefiniteMatrixGetsWiderSubdomains(t *testing.T) {
	j := mustJob(t, 4, Must(kernel.New(kernel.Log(), Volume(2)(Rand(1), 2000))), 1e-8)
	j.each(func(rank int, a *distributed.Matrix[float64]) {
		n, _ := a.Dims()
		if u, err := a.Solve(t.Context(), false, Vector[float64](Rand(uint64(rank)), n), nil); err != nil || u.Iterations > 120 {
			t.Errorf("%d iterations, and the error %v", u.Iterations, err)
		}
	})
}

func TestRanksStopTogether(t *testing.T) {
	j := mustJob(t, 3, formattest.Covariance(Volume(2)(Rand(1), 1000), 0.1, 1e-3), 1e-6)
	j.each(func(rank int, a *distributed.Matrix[float64]) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		n, _ := a.Dims()
		b := Vector[float64](Rand(1), n)
		_, err := a.Solve(ctx, false, b, &solver.Settings[float64]{Progress: func(iteration int, _ float64) {
			if iteration == 5 && rank == 1 {
				cancel()
			}
		}})
		if err != context.Canceled {
			t.Errorf("rank %d got %v", rank, err)
		}
		if _, err := a.Solve(t.Context(), false, b, &solver.Settings[float64]{Tol: 0.5}); err != nil {
			t.Errorf("afterwards: %v", err)
		}
	})
}
