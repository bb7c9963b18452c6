package gp

import (
	"context"
	"math"
)

// Gradient returns the derivatives of the log likelihood with respect to the
// logarithms of the covariance's Parameters and, last, of the noise.
//
// They are central differences of the likelihood, at a tighter tolerance than the
// model's, and take two factorisations for each hyperparameter.
// They repeat exactly. Their error does not shrink with the gradient, so near an
// optimum it may be all that is left.
func (m *Model) Gradient(ctx context.Context) ([]float64, error) {
	p, err := newProblem(m.obs, m.expr, m.noise, defaultAccuracy/gradientMargin/accuracy(m.reducedChiSquare()), m.plan.Settings)
	if err != nil {
		return nil, err
	}
	_, parameters := m.expr.clone()
	n, count, progress := len(parameters), 0, m.plan.progress("finding the gradient")
	gradient := make([]float64, n+1)

	// Scaling the amplitudes and the noise together has the derivative (zᵀα - n)/2.
	gradient[n] = (m.quadratic - m.obs.count()) / 2
	base := hierarchicalStep
	if p.plan.tree == nil {
		base = denseStep
	}
	for i, parameter := range parameters {
		h := base * m.obs.stepScale(parameter)
		for side, step := range []float64{h, -h} {
			e, err := p.evaluate(ctx, m.expr.perturbed(i, step), &count, func(done float64) {
				progress((float64(2*i+side) + done) / float64(2*n))
			})
			if err != nil {
				return nil, err
			}
			gradient[i] += e.likelihood() / (2 * step)
		}
		if parameter.role == amplitude {
			gradient[n] -= gradient[i]
		}
	}
	return gradient, nil
}

// stepScale returns the change in ln θ over which the covariance changes markedly.
// For a period, that shifts the last cycle by a radian.
func (o *observations) stepScale(p hyperparameter) float64 {
	if p.role == period {
		return min(1, *p.value/(2*math.Pi*o.extent(allFeatures)))
	}
	return 1
}

// perturbed returns t with step added to the logarithm of hyperparameter i.
func (t expression) perturbed(i int, step float64) expression {
	moved, parameters := t.clone()
	*parameters[i].value *= math.Exp(step)
	return *moved
}
