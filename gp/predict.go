package gp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Mean returns the predictive mean K*·α at the rows of x. All together cost
// less than one factorisation on as many points.
func (m *Model) Mean(ctx context.Context, x mat.Matrix) ([]float64, error) {
	cross, err := m.cross(x)
	if err != nil {
		return nil, err
	}
	mean, err := m.mulCross(ctx, cross, m.weights, 1)
	m.unstandardise(mean)
	return mean, err
}

// Predict returns the predictive mean and standard deviation at the rows of x. The
// latter is √(k(x,x) - k*ᵀK⁻¹k*), that of the latent function without noise, and
// costs a triangular solve for each point.
func (m *Model) Predict(ctx context.Context, x mat.Matrix) (mean, std []float64, err error) {
	if mean, err = m.Mean(ctx, x); err != nil {
		return nil, nil, err
	}
	cross, err := m.cross(x)
	if err != nil {
		return nil, nil, err
	}
	std = make([]float64, len(mean))
	prior := m.expr.variance()
	err = m.eachBatch(ctx, cross, func(_ *dense.Scratch, first int, k dense.Mat[float64]) {
		m.factor.rInverse.Mul(k.Data, blas.NoTrans, k.Data, k.Cols)
		simd.Mul(k.Data, k.Data, k.Data)
		out := std[first:][:k.Cols]
		for i := range k.Rows {
			simd.Axpy(out, 1, k.Row(i))
		}
		for j, explained := range out {
			out[j] = m.obs.std * math.Sqrt(max(prior-explained, 0))
		}
	})
	if err != nil {
		return nil, nil, err
	}
	return mean, std, nil
}

// cross returns K*, the covariance between the rows of x and the data.
func (m *Model) cross(x mat.Matrix) (*covarianceMatrix, error) {
	targets, err := newPoints(x, m.obs.x.Dim)
	if err != nil {
		return nil, err
	}
	return newCovarianceMatrix(m.expr, targets, m.obs.x, false)
}

// unstandardise turns values of z into values of y.
func (m *Model) unstandardise(values []float64) {
	for i, z := range values {
		values[i] = m.obs.mean + m.obs.std*z
	}
}

// mulCross returns cross times count vectors of weights.
func (m *Model) mulCross(ctx context.Context, cross *covarianceMatrix, weights []float64, count int) ([]float64, error) {
	rows, cols := cross.x.Len, cross.y.Len
	out, format := make([]float64, rows*count), m.plan.Format
	large := float64(rows)*float64(cols) > entriesPerPoint*float64(rows+cols)
	if format == nil && (m.plan.Method == Hierarchical || m.plan.Method == Automatic && large) {
		format = &hmatrix.Settings[float64]{
			Compressor: m.plan.Compressor, MaxBytes: m.plan.MaxBytes, Workers: m.plan.Workers,
			Progress: m.plan.progress("predicting"),
		}
	}
	if format == nil {
		err := m.eachBatch(ctx, cross, func(scratch *dense.Scratch, first int, k dense.Mat[float64]) {
			means := dense.Wrap(out[first*count:], k.Cols, count)
			dense.Gemm(scratch, means, 1, dense.T, k, dense.N, dense.Wrap(weights, cols, count))
		})
		if err != nil {
			return nil, err
		}
		return out, nil
	}
	a, err := format.Compress(ctx, cross.source(), max(m.plan.tol/predictionMargin, tightest))
	if err != nil {
		return nil, err
	}
	a.Mul(out, blas.NoTrans, weights, count)
	return out, nil
}

// eachBatch passes the rows of cross to use, from many goroutines, a batch at a
// time and as the columns of k.
func (m *Model) eachBatch(ctx context.Context, cross *covarianceMatrix,
	use func(scratch *dense.Scratch, first int, k dense.Mat[float64]),
) error {
	rows, cols, filler := cross.x.Len, cross.y.Len, cross.Order(nil, nil)
	meter := parallel.NewMeter(m.plan.progress("predicting"), int64(rows))
	err := parallel.For(ctx, parallel.Workers(m.plan.Workers), (rows+batchSize-1)/batchSize, func(context.Context) parallel.Task {
		scratch := new(dense.Scratch)
		return func(i int) error {
			defer scratch.Release(scratch.Mark())
			some := span(i*batchSize, min((i+1)*batchSize, rows))
			k := dense.Temp[float64](scratch, cols, some.Len())
			filler.Fill(scratch, k.Data, some, span(0, cols), true)
			use(scratch, some.Lo, k)
			meter.Add(int64(some.Len()))
			return nil
		}
	})
	if err == nil {
		meter.Finish()
	}
	return err
}

// Sample draws from the prior at the rows of x, and returns count draws as
// columns. Each value has independent noise of the given variance, without which
// the covariance would have no Cholesky factor; 1e-8 of its own variance is enough to
// stand for none. The same seed gives the same draws. settings may be nil.
func (c Covariance) Sample(ctx context.Context, x mat.Matrix, noise float64, count int, seed uint64,
	settings *Settings,
) (*mat.Dense, error) {
	points, err := newPoints(x, 0)
	if err != nil {
		return nil, err
	}
	t := c.withUnitVariances()
	if err := cmp.Or(t.check(points.Dim, false), checkDraws(noise, count)); err != nil {
		return nil, err
	}
	draws, err := draw(ctx, t, points, slices.Repeat([]float64{noise}, points.Len), count, seed, settings.orDefault())
	if err != nil {
		return nil, err
	}
	return mat.NewDense(points.Len, count, draws), nil
}

// Sample draws from the posterior, in the units of y, as [Covariance.Sample] does
// from the prior. With the model's own Noise, the draws are new observations.
func (m *Model) Sample(ctx context.Context, x mat.Matrix, noise float64, count int, seed uint64) (*mat.Dense, error) {
	cross, err := m.cross(x)
	if err = cmp.Or(err, checkDraws(noise, count)); err != nil {
		return nil, err
	}
	// Matheron's rule: with f and f* a joint draw from the prior at the data and at x,
	// f* + K*·K⁻¹(z - f) is a draw from the posterior.
	observed, targets := cross.y, cross.x
	both := zeroPoints(observed.Len+targets.Len, observed.Dim)
	for d := range both.Dim {
		copy(both.Axis(d), observed.Axis(d))
		copy(both.Axis(d)[observed.Len:], targets.Axis(d))
	}
	noises := slices.Concat(m.plan.noise, slices.Repeat([]float64{noise}, targets.Len))
	prior, err := draw(ctx, m.expr, both, noises, count, seed, m.plan.Settings)
	if err != nil {
		return nil, err
	}
	residuals := prior[:observed.Len*count]
	for i, v := range residuals {
		residuals[i] = m.obs.z[i/count] - v
	}
	m.factor.solve(residuals, count)
	draws, err := m.mulCross(ctx, cross, residuals, count)
	if err != nil {
		return nil, err
	}
	floats.Add(draws, prior[len(residuals):])
	m.unstandardise(draws)
	return mat.NewDense(targets.Len, count, draws), nil
}

func checkDraws(noise float64, count int) error {
	if count < 1 {
		return fmt.Errorf("%w: %d draws", ErrParameter, count)
	}
	return checkPositive("noise", noise, false)
}

// draw returns R·ξ for count standard normal vectors ξ.
func draw(ctx context.Context, t expression, x simd.Points, noise []float64, count int, seed uint64,
	s Settings,
) ([]float64, error) {
	p, err := newPlan(t, x, noise, defaultAccuracy, s)
	if err != nil {
		return nil, err
	}
	f, err := p.factor(ctx, t, new(int), s.progress("sampling"))
	if err != nil {
		return nil, err
	}
	random, draws := rand.New(rand.NewPCG(seed, 0)), make([]float64, x.Len*count)
	for i := range draws {
		draws[i] = random.NormFloat64()
	}
	f.r.Mul(draws, blas.NoTrans, draws, count)
	return draws, nil
}
