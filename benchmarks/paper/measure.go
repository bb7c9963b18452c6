package main

import (
	"math"
	"math/rand/v2"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/lowrank"
	"gonum.org/v1/gonum/floats"
)

// A problem is a block, and the submatrix on which errors are measured.
type problem struct {
	block  *block
	sample [2][]int
	exact  *block // the submatrix
}

func newProblem(d domains, k namedKernel, sample [2][]int) problem {
	return problem{d.block(k), sample, d.subset(sample).block(k)}
}

// drawSample returns n different rows and n different columns, or all that there are.
func (d domains) drawSample(rng *rand.Rand, n int) (sample [2][]int) {
	for side, points := range d {
		if points.Len() <= n {
			sample[side] = indexRange(0, points.Len())
			continue
		}
		for taken := make(map[int]bool, n); len(taken) < n; {
			if i := rng.IntN(points.Len()); !taken[i] {
				taken[i], sample[side] = true, append(sample[side], i)
			}
		}
	}
	return sample
}

// sampled returns a problem whose error is measured as in the paper.
func (l *runner) sampled(d domains, k namedKernel) problem {
	return newProblem(d, k, d.drawSample(seeded(3), l.sample))
}

// whole returns a problem whose error is measured on every entry.
func whole(d domains, k namedKernel) problem { return newProblem(d, k, d.drawSample(nil, math.MaxInt)) }

// indexRange returns lo, lo+1, …, hi-1.
func indexRange(lo, hi int) []int { return memory.Indices(hi)[lo:] }

// errorOf returns the relative error of f's leading terms in the Frobenius norm.
func (p problem) errorOf(f *factors, terms int) float64 {
	rows, cols := p.sample[0], p.sample[1]
	terms = min(terms, f.Rank())
	// A row of the approximation combines the vectors v. Held as factors, they
	// are combined on vector instructions.
	var combine factors
	combine.Reset(len(cols), terms)
	got, want := make([]float64, len(cols)), make([]float64, len(cols))
	left, coefficients := make([][]float64, terms), make([]float64, terms)
	for t := range terms {
		weight, u, v := f.Term(t)
		for b, j := range cols {
			got[b] = v[j]
		}
		left[t], coefficients[t] = u, 1
		combine.Append(weight, got, coefficients)
		coefficients[t] = 0
	}
	var residual, norm float64
	for a, i := range rows {
		for t, u := range left {
			coefficients[t] = u[i]
		}
		combine.Apply(got, coefficients)
		p.exact.Fill(want, []int{a}, nil)
		floats.AddScaled(got, -1, want)
		residual, norm = residual+floats.Dot(got, got), norm+floats.Dot(want, want)
	}
	return math.Sqrt(residual / norm)
}

// A result has a NaN error if the compressor declined.
type result struct {
	rank  int
	error float64
}

func (l *runner) measure(c compressor, p problem, goal lowrank.Goal) result {
	if !l.compress(c, p.block, goal) {
		return result{error: math.NaN()}
	}
	return result{l.factors.Rank(), p.errorOf(&l.factors, l.factors.Rank())}
}

// atEqualRank compares the published methods as the paper does: LoCCA is given
// the tolerance, and the others its rank.
func (l *runner) atEqualRank(methods []method, p problem, tol float64) (results []result) {
	goal := lowrank.Goal{Tol: tol}
	for _, m := range methods {
		results = append(results, l.measure(m, p, goal))
		goal.Rank = results[0].rank
	}
	return results
}

// A spectrum is singular values, largest first.
type spectrum []float64

func spectrumOf(f *factors) spectrum {
	s := make(spectrum, f.Rank())
	for t := range s {
		s[t], _, _ = f.Term(t)
	}
	return s
}

// svd sets l.factors to the block's SVD, down to far below any error that it is
// compared with.
func (l *runner) svd(b *block) spectrum {
	l.compress(lowrank.SVD[float64]{}, b, lowrank.Goal{Tol: 1e-13})
	return spectrumOf(&l.factors)
}

// best returns the least relative error of a matrix of the given rank.
func (s spectrum) best(rank int) float64 {
	return floats.Norm(s[min(rank, len(s)):], 2) / floats.Norm(s, 2)
}

// rankFor returns the least rank that can have the given error.
func (s spectrum) rankFor(tol float64) (rank int) {
	for s.best(rank) > tol {
		rank++
	}
	return rank
}

// above counts the values of at least tol·σ₁, which is the rank of LoC-TSVD in
// the paper.
func (s spectrum) above(tol float64) int {
	return floats.Count(func(sigma float64) bool { return sigma >= tol*s[0] }, s)
}
