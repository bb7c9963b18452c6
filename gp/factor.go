package gp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// An accuracy is the error allowed in a row of the covariance, over the noise.
// The noise bounds the smallest eigenvalue, so this governs every result.
type accuracy float64

const usual accuracy = 1e-4

const tightest, loosest = 1e-14, 1e-6

// A factor is the R of K = R·Rᵀ.
type factor struct {
	root, inverseRoot multiplier
	logDet            float64
}

// A multiplier is the part of hmatrix.Linear that both methods have.
type multiplier interface {
	Mul(dst []float64, op blas.Transpose, x []float64, count int)
}

// solve overwrites count vectors with K⁻¹ times them.
func (f *factor) solve(x []float64, count int) {
	f.inverseRoot.Mul(x, blas.NoTrans, x, count)
	f.inverseRoot.Mul(x, blas.Trans, x, count)
}

// A plan says how to factor a covariance plus noise. Nearby covariances share
// one, so that their errors are alike and cancel in differences.
type plan struct {
	Settings
	src   *covarianceMatrix
	noise []float64
	tree  *cluster.Tree // nil for the dense method
	tol   float64
}

func newPlan(t term, x simd.Points, noise []float64, a accuracy, s Settings) (*plan, error) {
	src, err := newSource(t, x, nil)
	if err != nil {
		return nil, err
	}
	p := &plan{Settings: s, src: src, noise: noise}
	// Few rows do less to average out their errors in the likelihood.
	allowed := float64(a) * min(1, math.Sqrt(float64(x.Len))/100) * floats.Min(noise)
	if x.Dim == 1 {
		// On a line ranks are so low that the errors of a block are all alike, and
		// add up; and two more digits cost little.
		allowed /= 100
	}
	p.tol = cmp.Or(s.Tol, max(min(allowed/rowNorm(src), loosest*float64(a/usual)), tightest))
	if !s.isDense(x.Len, x.Dim) {
		p.tree = cluster.NewTree(src.rows, &cluster.Settings{Workers: s.Workers})
	}
	return p, nil
}

// rowNorm returns the root mean square of the norms of a few rows.
func rowNorm(src *covarianceMatrix) float64 {
	var scratch dense.Scratch
	n, filler := src.x.Len, src.Order(nil, nil)
	row, norms := make([]float64, n), make([]float64, min(n, 32))
	for k := range norms {
		i, mark := (2*k+1)*n/(2*len(norms)), scratch.Mark()
		filler.Fill(&scratch, row, span(i, i+1), span(0, n), false)
		scratch.Release(mark)
		norms[k] = dense.Norm(row)
	}
	return dense.Norm(norms) / math.Sqrt(float64(len(norms)))
}

// factor factors t plus the noise, and adds its attempts to count.
func (p plan) factor(ctx context.Context, t term, count *int, progress func(float64)) (f *factor, err error) {
	for ; ; p.tol = max(p.tol/100, tightest) {
		*count++
		if p.tree == nil {
			f, err = factorDense(ctx, p.src.with(t), p.noise, p.Settings, progress)
		} else {
			f, err = p.factorHierarchical(ctx, t, progress)
		}
		if !errors.Is(err, hmatrix.ErrNotPositiveDefinite) {
			return f, err
		}
		if p.tree == nil || p.tol <= tightest {
			return nil, fmt.Errorf("%w with a noise of %.3g times the variance; raise the noise or shorten the length scale",
				ErrIllConditioned, floats.Min(p.noise)/t.variance())
		}
	}
}

func (p plan) factorHierarchical(ctx context.Context, t term, progress func(float64)) (*factor, error) {
	const building, manyPoints = 0.1, 20000
	if len(p.noise) > manyPoints {
		runtime.GC() // or earlier factors would double the memory of a fit
	}
	settings := &hmatrix.Settings[float64]{
		Tol: p.tol, RowTree: p.tree, Compressor: p.Compressor, MaxBytes: p.MaxBytes, Workers: p.Workers,
		Progress: func(done float64) { progress(building * done) },
	}
	h, err := hmatrix.Build(ctx, p.src.with(t).source(), settings)
	if err != nil {
		return nil, err
	}
	f, err := hmatrix.Cholesky(ctx, h.AddDiagonal(p.noise...), &hmatrix.FactorSettings{
		Consume: true, MaxBytes: p.MaxBytes,
		Progress: func(done float64) { progress(building + (1-building)*done) },
	})
	if err != nil {
		return nil, err
	}
	logDet, _ := f.LogDet()
	return &factor{f.Root(), f.InverseRoot(), logDet}, nil
}
