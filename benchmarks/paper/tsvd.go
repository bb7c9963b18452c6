package main

import (
	"math"
	"strconv"

	"github.com/mosaic/mosaic/lowrank"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// tsvdOn returns LoC-TSVD with the paper's candidates, p = 8 and l = 2.
func tsvdOn(d domains) compressor {
	return lowrank.LoCTSVD[float64]{Candidates: must(lowrank.Select(d[0], d[1], 8, 2)), CrossTol: 1e-13}
}

// tsvdTables sets LoC-TSVD beside the SVD on uniform grids.
func tsvdTables(l *runner) {
	d := uniformGrid.separated(l.tsvdSide)
	errors := table{{"kernel", "ε", "rank", "paper's rank", "LoC-TSVD", "paper's LoC-TSVD", "SVD", "paper's SVD", "LoC-TSVD / SVD"}}
	bases := table{{"kernel", "ε", "rank", "subspace error", "paper's subspace error", "drift", "paper's drift"}}
	decay := &panel{title: "Singular values of LoC-TSVD", x: linear("index i"), y: logarithmic("σ(i) / σ(1)")}
	differences := &panel{title: "Difference from the SVD's", x: linear("index i"), y: logarithmic("difference in σ(i) / σ(1)")}
	for k, kern := range kernels {
		p := whole(d, kern)
		exact := l.svd(p.block)
		if l.err != nil {
			return
		}
		exactBasis := leftVectors(&l.factors)
		for t, tol := range tolerances {
			r := l.measure(tsvdOn(d), p, lowrank.Goal{Rank: exact.above(tol)})
			if l.err != nil {
				return
			}
			paper, best, basis := paperTSVD[k][t], exact.best(r.rank), leftVectors(&l.factors)
			errors.add(kern.name, power(tol), strconv.Itoa(r.rank), strconv.Itoa(paper.rank),
				scientific(r.error), scientific(paper.figures[0]), scientific(best), scientific(paper.figures[1]),
				strconv.FormatFloat(r.error/best, 'f', 4, 64))
			paper = paperOrthogonality[k][t]
			bases.add(kern.name, power(tol), strconv.Itoa(r.rank),
				scientific(subspaceError(basis, exactBasis)), scientific(paper.figures[0]),
				scientific(drift(basis)), scientific(paper.figures[1]))
		}
		values := spectrumOf(&l.factors) // at the last tolerance
		for i, sigma := range values {
			at, got, want := float64(i+1), sigma/values[0], exact[i]/exact[0]
			decay.add(series{kern.name, ""}, at, got)
			decay.add(series{kern.name, "SVD"}, at, want)
			differences.add(series{kern.name, ""}, at, math.Abs(got-want))
			differences.add(series{guide, ""}, at, defaultTol)
		}
	}
	l.writeTable("tsvd", errors)
	l.writeTable("tsvd-orthogonality", bases)
	l.writeFigure("tsvd-spectrum", []*panel{decay, differences})
}

// tsvdTrials does the same on random points, at the paper's ranks.
func tsvdTrials(l *runner) {
	ratios := table{{"points", "kernel", "largest LoC-TSVD / SVD"}}
	for _, fill := range randomLayouts() {
		var errors trials
		var largest [len(kernels)]float64
		for range l.trials {
			d := fill.separated(l.tsvdSide)
			for k, kern := range kernels {
				p := whole(d, kern)
				exact := l.svd(p.block)
				for t, cell := range paperTSVDRandom[k] {
					got, best := l.measure(tsvdOn(d), p, lowrank.Goal{Rank: cell.rank}).error, exact.best(cell.rank)
					errors.add(k, t, "LoC-TSVD", got)
					errors.add(k, t, "SVD", best)
					largest[k] = max(largest[k], got/best)
				}
			}
		}
		l.writeTrials("tsvd-random-"+fill.name, &errors, []string{"LoC-TSVD", "SVD"}, &paperTSVDRandom)
		for k, kern := range kernels {
			ratios.add(fill.name, kern.name, strconv.FormatFloat(largest[k], 'f', 4, 64))
		}
	}
	l.writeTable("tsvd-random", ratios)
}

// leftVectors returns a copy of f's vectors u, as rows.
func leftVectors(f *factors) *mat.Dense {
	n, _ := f.Dims()
	basis := mat.NewDense(f.Rank(), n, nil)
	for t := range f.Rank() {
		_, u, _ := f.Term(t)
		basis.SetRow(t, u)
	}
	return basis
}

// subspaceError returns the 2-norm of the difference between the projections on
// the rows of basis and on as many leading rows of exact. That is the norm of
// the part of basis outside the other space, which loses no digits when small.
func subspaceError(basis, exact *mat.Dense) float64 {
	rank, n := basis.Dims()
	leading := exact.Slice(0, rank, 0, n)
	var overlap, outside mat.Dense
	overlap.Mul(basis, leading.T())
	outside.Mul(&overlap, leading)
	outside.Sub(basis, &outside)
	var svd mat.SVD
	if !svd.Factorize(&outside, mat.SVDNone) {
		return math.Inf(1)
	}
	return svd.Values(nil)[0]
}

// drift returns the loss of orthogonality, max|B·Bᵀ − I|, as the paper calls it.
func drift(basis *mat.Dense) float64 {
	var gram mat.Dense
	gram.Mul(basis, basis.T())
	for i := range gram.RawMatrix().Rows {
		gram.Set(i, i, gram.At(i, i)-1)
	}
	return floats.Norm(gram.RawMatrix().Data, math.Inf(1))
}
