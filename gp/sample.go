package gp

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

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
