package gp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// subsetRows is the most rows that starting values are taken from.
const subsetRows = 2000

// Fit conditions a process on data, with the parameters of the covariance and
// the noise variance that maximise the likelihood. It starts from those given,
// and takes any that are zero from the data. The maximum may be a local one, so
// on fewer than 3,000 points it also starts from the data alone, and keeps the
// better result. settings may be nil.
//
// The noise stays above about 1e-8 of the variance. If the search does not
// settle, Fit returns its best model with ErrNoConvergence.
func Fit(ctx context.Context, data Data, c Covariance, noise float64, settings *Settings) (*Model, error) {
	o, err := observe(data)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(c.term.check(o.x.Dim, true), checkPositive("noise", noise, true)); err != nil {
		return nil, err
	}
	if o.isConstant() {
		return nil, fmt.Errorf("%w: y is constant, so no parameters are the most likely; fix them instead", ErrData)
	}
	s, stats := settings.orDefault(), Stats{}
	starts := []guess{{term: c.term, noise: noise}}
	if o.isSmall() && (noise != 0 || slices.Max(c.Parameters()) != 0) {
		starts = append(starts, guess{term: c.term.forgotten()})
	}
	var best *search
	var stopped error
	for _, given := range starts {
		from, err := start(ctx, o, given, s, &stats)
		if err != nil {
			return nil, err
		}
		search := newSearch(ctx, o, from, s, "fitting")
		if err = search.run(); err != nil && !errors.Is(err, ErrNoConvergence) {
			return nil, err
		}
		stats.Factorisations += search.factorisations
		stats.Iterations += search.iterations
		if best == nil || search.lowest < best.lowest-search.enough {
			best, stopped = search, err
		}
	}
	m, err := newModel(ctx, o, best.best.term, best.best.noise, s, stats)
	return m, cmp.Or(err, stopped)
}

// forgotten returns t with every parameter unknown but its periods.
func (t term) forgotten() term {
	blank, parameters := t.edit()
	for _, p := range parameters {
		if p.role != period {
			*p.value = 0
		}
	}
	return *blank
}

func (o *observations) isSmall() bool { return o.x.Len < 3*subsetRows/2 }

func (o *observations) isConstant() bool { return floats.Min(o.data.Y) == floats.Max(o.data.Y) }

// A guess is a value for every parameter.
type guess struct {
	term  term
	noise float64

	information *mat.SymDense // about what it is there, or nil
}

// guess returns the evaluation's parameters, at their best scale.
func (e *evaluation) guess() guess {
	t, parameters := e.term.edit()
	for _, p := range parameters {
		if p.role == amplitude {
			*p.value *= e.bestScale()
		}
	}
	return guess{term: *t, noise: e.noise * e.bestScale()}
}

// start fills in unknown parameters. The likelihood often has one maximum for each
// scale in the data, so it tries length scales over several decades. With many
// rows, it does so on a subset, and fits that too.
func start(ctx context.Context, o *observations, given guess, s Settings, stats *Stats) (guess, error) {
	candidates := o.candidates(given)
	if len(candidates) == 1 {
		return candidates[0], nil
	}
	subset, count := o.subset(), &stats.SubsetFactorisations
	if subset == o {
		count = &stats.Factorisations
	}
	var best guess
	var failure error
	highest, progress := math.Inf(-1), s.progress("choosing starting values")
	for i, g := range candidates {
		p, err := newProblem(subset, g.term, g.noise, usual, s)
		if err != nil {
			return best, err
		}
		e, err := p.evaluate(ctx, g.term, count, func(done float64) { progress((float64(i) + done) / float64(len(candidates))) })
		if errors.Is(err, ErrIllConditioned) {
			failure = err
		} else if err != nil {
			return best, err
		} else if l := e.likelihoodAt(e.bestScale()); l > highest {
			best, highest = e.guess(), l
		}
	}
	if math.IsInf(highest, -1) {
		return best, failure
	}
	if subset == o {
		return best, nil
	}
	search := newSearch(ctx, subset, best, s, "fitting a subset")
	search.enough = 0.1
	if err := search.run(); err != nil && !errors.Is(err, ErrNoConvergence) {
		return best, err
	}
	*count += search.factorisations
	best = search.best
	best.information = search.information
	best.information.ScaleSym(o.rows()/subset.rows(), best.information)
	// Sparse rows cannot tell noise from fine detail, and a noise that has
	// drifted to nothing would be slow to come back.
	best.noise = max(best.noise, 1e-4*best.term.variance()/o.typicalNoise())
	return best, nil
}

func (o *observations) typicalNoise() float64 {
	if o.data.RowNoise == nil {
		return 1
	}
	return stat.GeometricMean(o.data.RowNoise, nil)
}

// candidates returns the ways to fill in what is unknown.
func (o *observations) candidates(given guess) []guess {
	noises := []float64{given.noise}
	if given.noise == 0 {
		noises = []float64{0.2 / o.typicalNoise(), 0.002 / o.typicalNoise()}
	}
	var all []guess
	for _, fraction := range []float64{1, 0.25, 0.06, 0.015, 0.004} {
		t, usesFraction := o.complete(given.term, fraction)
		for _, noise := range noises {
			all = append(all, guess{term: t, noise: noise})
		}
		if !usesFraction {
			break
		}
	}
	return all
}

// complete sets unknown length scales to a fraction of their input's range, and
// reports whether there were any. Each later term gets shorter ones, or the parts
// of a sum could never come to differ.
func (o *observations) complete(t term, fraction float64) (_ term, used bool) {
	full, _ := t.edit()
	full.eachLeaf(func(leaf *term) {
		if len(leaf.Lengths) == 0 {
			leaf.Lengths = make([]float64, o.x.Dim)
		}
	})
	full, parameters := full.edit()
	for _, p := range parameters {
		switch {
		case p.role == length && *p.value == 0:
			*p.value, used = fraction*o.extent(p.input), true
		case p.role == amplitude && used:
			fraction /= 8
		}
		*p.value = cmp.Or(*p.value, 1)
	}
	return *full, used
}

// subset returns subsetRows of the rows, always the same, or o itself if it has
// not many more.
func (o *observations) subset() *observations {
	if o.isSmall() {
		return o
	}
	rows := rand.New(rand.NewPCG(1, 1)).Perm(len(o.data.Y))[:subsetRows]
	slices.Sort(rows)
	x := mat.NewDense(len(rows), o.x.Dim, nil)
	part := Data{X: x}
	for k, i := range rows {
		mat.Row(x.RawRowView(k), i, o.data.X)
		part.Y = append(part.Y, o.data.Y[i])
		if o.data.RowNoise != nil {
			part.RowNoise = append(part.RowNoise, o.data.RowNoise[i])
		}
	}
	if subset, err := observe(part); err == nil && !subset.isConstant() {
		return subset
	}
	return o
}
