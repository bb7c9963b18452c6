package gp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/internal/entries/source"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Fit conditions a process on data, with the hyperparameters and the noise variance
// that maximise the marginal likelihood. It starts from those given, and takes any
// that are zero from the data. The maximum may be a local one, so on fewer than
// 3,000 points it also starts from the data alone, and keeps the better result.
// settings may be nil.
//
// The noise stays above about 1e-8 of the variance. If the search does not
// settle, Fit returns its best model with ErrNoConvergence.
func Fit(ctx context.Context, data Data, c Covariance, noise float64, settings *Settings) (*Model, error) {
	o, err := newObservations(data)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(c.expr.check(o.x.Dim, true), checkPositive("noise", noise, true)); err != nil {
		return nil, err
	}
	if o.isConstant() {
		return nil, fmt.Errorf("%w: y is constant, so no parameters are the most likely; fix them instead", ErrData)
	}
	s, stats := settings.orDefault(), Stats{}
	starts := []estimate{{expr: c.expr, noise: noise}}
	if o.isSmall() && (noise != 0 || slices.Max(c.Parameters()) != 0) {
		starts = append(starts, estimate{expr: c.expr.blank()})
	}
	var best *search
	var searchErr error
	for _, given := range starts {
		from, err := initialEstimate(ctx, o, given, s, &stats)
		if err != nil {
			return nil, err
		}
		search := newSearch(ctx, o, from, s, "fitting")
		if err = search.run(); err != nil && !errors.Is(err, ErrNoConvergence) {
			return nil, err
		}
		stats.Factorisations += search.factorisations
		stats.Iterations += search.iterations
		if best == nil || search.minimum < best.minimum-search.stopGain {
			best, searchErr = search, err
		}
	}
	m, err := newModel(ctx, o, best.best.expr, best.best.noise, s, stats)
	return m, cmp.Or(err, searchErr)
}

// blank returns t with every hyperparameter unknown but its periods.
func (t expression) blank() expression {
	blank, parameters := t.clone()
	for _, p := range parameters {
		if p.role != period {
			*p.value = 0
		}
	}
	return *blank
}

func (o *observations) isSmall() bool { return o.x.Len < 3*subsetSize/2 }

func (o *observations) isConstant() bool { return floats.Min(o.data.Y) == floats.Max(o.data.Y) }

// An estimate is a value for every hyperparameter.
type estimate struct {
	expr  expression
	noise float64

	information *mat.SymDense // an approximation to the information matrix there, or nil
}

// estimate returns the evaluation's hyperparameters, at their most likely scale.
func (e *evaluation) estimate() estimate {
	return estimate{expr: Covariance{e.expr}.Times(e.bestScale()).expr, noise: e.noise * e.bestScale()}
}

// initialEstimate fills in unknown hyperparameters. The likelihood often has one
// maximum for each scale in the data, so it tries length scales over several
// decades. With many observations it does so on a subset, and fits that too.
func initialEstimate(ctx context.Context, o *observations, given estimate, s Settings, stats *Stats) (estimate, error) {
	candidates := o.candidates(given)
	if len(candidates) == 1 {
		return candidates[0], nil
	}
	subset, count := o.subset(), &stats.SubsetFactorisations
	if subset == o {
		count = &stats.Factorisations
	}
	var best estimate
	var failure error
	highest, progress := math.Inf(-1), s.progress("choosing starting values")
	for i, g := range candidates {
		e, err := subset.evaluate(ctx, g, defaultAccuracy, s, count, func(done float64) {
			progress((float64(i) + done) / float64(len(candidates)))
		})
		if errors.Is(err, ErrIllConditioned) {
			failure = err
		} else if err != nil {
			return best, err
		} else if l := e.likelihoodAt(e.bestScale()); l > highest {
			best, highest = e.estimate(), l
		}
	}
	if math.IsInf(highest, -1) {
		return best, failure
	}
	if subset == o {
		return best, nil
	}
	search := newSearch(ctx, subset, best, s, "fitting a subset")
	search.stopGain = subsetStopGain
	if err := search.run(); err != nil && !errors.Is(err, ErrNoConvergence) {
		return best, err
	}
	*count += search.factorisations
	best = search.best
	best.information = search.information
	best.information.ScaleSym(o.count()/subset.count(), best.information)
	// A sparse subset cannot tell noise from fine detail, and a noise that has
	// drifted to nothing would be slow to come back.
	best.noise = max(best.noise, minStartNoise*best.expr.variance()/o.typicalNoise())
	return best, nil
}

func (o *observations) typicalNoise() float64 {
	if o.data.RowNoise == nil {
		return 1
	}
	return stat.GeometricMean(o.data.RowNoise, nil)
}

// candidates returns the ways to fill in what is unknown.
func (o *observations) candidates(given estimate) []estimate {
	noises := []float64{given.noise}
	if given.noise == 0 {
		noises = []float64{startNoises[0] / o.typicalNoise(), startNoises[1] / o.typicalNoise()}
	}
	var all []estimate
	for _, fraction := range startLengths {
		t, usesFraction := o.complete(given.expr, fraction)
		for _, noise := range noises {
			all = append(all, estimate{expr: t, noise: noise})
		}
		if !usesFraction {
			break
		}
	}
	return all
}

// complete sets unknown length scales to a fraction of their feature's range, and
// reports whether there were any. Each later term gets shorter ones, or the parts
// of a sum could never come to differ.
func (o *observations) complete(t expression, fraction float64) (_ expression, used bool) {
	full, _ := t.clone()
	full.eachLeaf(func(leaf *expression) {
		if len(leaf.Lengths) == 0 {
			leaf.Lengths = make([]float64, o.x.Dim)
		}
	})
	full, parameters := full.clone()
	for _, p := range parameters {
		switch {
		case p.role == length && *p.value == 0:
			*p.value, used = fraction*o.extent(p.feature), true
		case p.role == amplitude && used:
			fraction /= termLengthRatio
		}
		*p.value = cmp.Or(*p.value, 1)
	}
	return *full, used
}

// subset returns a fixed random subset of the observations, or o itself if it is small.
func (o *observations) subset() *observations {
	if o.isSmall() {
		return o
	}
	rows := rand.New(rand.NewPCG(1, 1)).Perm(len(o.data.Y))[:subsetSize]
	slices.Sort(rows)
	x := mat.NewDense(len(rows), o.x.Dim, nil)
	for k, i := range rows {
		mat.Row(x.RawRowView(k), i, o.data.X)
	}
	part := Data{X: x, Y: source.Sorted(rows, o.data.Y), RowNoise: source.Sorted(rows, o.data.RowNoise)}
	if subset, err := newObservations(part); err == nil && !subset.isConstant() {
		return subset
	}
	return o
}
