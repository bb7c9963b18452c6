package gp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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

// differenceSteps returns finite-difference steps in ln θ, as rows, and the inverse
// of that matrix.
//
// A variance and a length scale often form a long ridge, whose slight slope would be
// lost in the errors of differences across it. So the steps follow the eigenvectors
// of an earlier information matrix, with the length √(rise/λ) for the eigenvalue λ.
func (e *evaluation) differenceSteps(earlier *mat.SymDense, rise float64) (steps, inverse *mat.Dense) {
	_, parameters := e.expr.clone()
	n := len(parameters)
	scales, scaled := make([]float64, n), mat.NewSymDense(n, nil)
	for i, p := range parameters {
		scales[i] = e.obs.stepScale(p)
		scaled.SetSym(i, i, e.obs.count())
		if earlier == nil {
			continue
		}
		for j := range i + 1 {
			scaled.SetSym(i, j, scales[i]*scales[j]*earlier.At(i, j))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(scaled, true) {
		return e.differenceSteps(nil, rise)
	}
	steps, inverse = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for k, curvature := range eigen.RawValues() {
		h := min(math.Sqrt(rise/max(curvature, minCurvature)), maxDifferenceStep)
		for i := range n {
			steps.Set(k, i, eigen.RawQ().At(i, k)*h*scales[i])
			inverse.Set(i, k, eigen.RawQ().At(i, k)/h/scales[i])
		}
	}
	return steps, inverse
}

// score sets gradient to that of minus the profile log likelihood in ln θ, by one
// forward difference for each hyperparameter, and returns the average information
//
//	Iᵢⱼ = ½ αᵀ·∂ᵢK·K⁻¹·∂ⱼK·α = ½ (Rᵀ·∂ᵢα)ᵀ(Rᵀ·∂ⱼα).
//
// The overall scale is profiled out by projecting each Rᵀ·∂α away from Rᵀα.
func (e *evaluation) score(gradient []float64, earlier *mat.SymDense, rise float64,
	evaluate func(expression) (*evaluation, error),
) (*mat.SymDense, error) {
	steps, inverse := e.differenceSteps(earlier, rise)
	whiten := func(weights []float64) []float64 {
		e.factor.r.Mul(weights, blas.Trans, weights, 1)
		return weights
	}
	// The last entry of each whitened vector stands for the replicates.
	n, points := len(gradient), len(e.weights)
	residual := append(whiten(slices.Clone(e.weights)), math.Sqrt(e.obs.scatter/e.noise))
	derivatives, changes := mat.NewDense(n, points+1, nil), mat.NewVecDense(n, nil)
	for k := range n {
		t, parameters := e.expr.clone()
		for i, p := range parameters {
			*p.value *= math.Exp(steps.At(k, i))
		}
		near, err := evaluate(*t)
		if err != nil {
			return nil, err
		}
		derivative := derivatives.RawRowView(k)
		whiten(floats.SubTo(derivative[:points], near.weights, e.weights))
		floats.AddScaled(derivative, -floats.Dot(derivative, residual)/e.quadratic, residual)
		floats.Scale(1/math.Sqrt(2*e.bestScale()), derivative)
		bias := floats.Dot(derivative, derivative) / 2 // the second-order term of a forward difference
		changes.SetVec(k, e.likelihoodAt(e.bestScale())-near.likelihoodAt(near.bestScale())-bias)
	}
	mat.NewVecDense(n, gradient).MulVec(inverse, changes)
	var byParameter mat.Dense
	var information mat.SymDense
	byParameter.Mul(inverse, derivatives)
	information.SymOuterK(1, &byParameter)
	return &information, nil
}
