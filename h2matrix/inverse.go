package h2matrix

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// InverseDiagonal returns the diagonal of A⁻¹ by selected inversion, in about the time of the
// factorisation. Factors that came from [Traces] have it already.
func (f *Factor[T]) InverseDiagonal(ctx context.Context) (_ []T, err error) {
	if f.inverseDiagonal != nil {
		return slices.Clone(f.inverseDiagonal), nil
	}
	defer parallel.Recover(&err)
	selected, err := f.factors.SelectedInverse(ctx, nil, nil, 0, f.workers, nil)
	return selected.Diagonal, err
}

// A TraceResult is what [Traces] finds.
type TraceResult[T kernel.Scalar] struct {
	Factor   *Factor[T] // of A: Cholesky's if there is one, and else LU
	Traces   []T        // tr(A⁻¹·B), for each B
	Products [][]T      // B·A⁻¹·x, for each B
}

// Traces finds tr(A⁻¹·B) for each of some matrices B on the points of A, such as its derivatives, and
// B·A⁻¹·x for count vectors x, which lie as for Mul and may be none. It is deterministic. The skeletons
// must serve those matrices too, so it factors A itself, and takes two or three times as long as
// that alone. settings may be nil.
func Traces[T kernel.Scalar](ctx context.Context, a kernel.Source[T], others []kernel.Source[T], x []T, count int,
	settings *hmatrix.FactorSettings) (*TraceResult[T], error) {
	return compiled[T]().traces(ctx, a, others, x, count, settings)
}

func (instance[T]) traces(ctx context.Context, a kernel.Source[T], others []kernel.Source[T], x []T, count int,
	settings *hmatrix.FactorSettings) (_ *TraceResult[T], err error) {
	checkVectorsOf(a, x, count)
	defer parallel.Recover(&err)
	f, err := newFactoriser(ctx, a, given{}, settings)
	if err != nil {
		return nil, err
	}
	for _, src := range others {
		b, err := f.prepareOther(ctx, src, true)
		if err != nil {
			return nil, err
		}
		f.square = append(f.square, b)
	}
	factor, rest, err := f.firstHalf(ctx)
	if err != nil {
		return nil, err
	}
	solved := make([]T, len(x))
	if count > 0 {
		factor.inverse.Mul(solved, blas.NoTrans, x, count)
	}
	selected, err := factor.factors.SelectedInverse(ctx, f.problem.Square, solved, count, f.Workers, rest)
	if err != nil {
		return nil, err
	}
	factor.inverseDiagonal = selected.Diagonal
	f.finish()
	return &TraceResult[T]{factor, selected.Traces, selected.Products}, nil
}

// A FormResult is what [QuadraticForms] finds.
type FormResult[T kernel.Scalar] struct {
	Factor   *Factor[T] // of A: Cholesky's if there is one, and else LU
	Diagonal []T        // of Bᵀ·A⁻¹·B
	Products []T        // Bᵀ·A⁻¹·x
}

// QuadraticForms finds the diagonal of Bᵀ·A⁻¹·B, without conjugation, for a matrix B whose rows are on
// the points of A, and Bᵀ·A⁻¹·x. Many columns of B cost O(1) each, where a solve would cost O(n). In a Gaussian
// process these are the parts of the variances that the data explain, and the predictive means.
//
// It factors A, and takes x, as [Traces] does. settings may be nil.
func QuadraticForms[T kernel.Scalar](ctx context.Context, a, src kernel.Source[T], x []T, count int,
	settings *hmatrix.FactorSettings) (*FormResult[T], error) {
	return compiled[T]().quadraticForms(ctx, a, src, x, count, settings)
}

func (instance[T]) quadraticForms(ctx context.Context, a, src kernel.Source[T], x []T, count int,
	settings *hmatrix.FactorSettings) (_ *FormResult[T], err error) {
	checkVectorsOf(a, x, count)
	defer parallel.Recover(&err)
	f, err := newFactoriser(ctx, a, given{}, settings)
	if err != nil {
		return nil, err
	}
	b, err := f.prepareOther(ctx, src, false)
	if err != nil {
		return nil, err
	}
	f.rectangular = []*builder[T]{b}
	factor, rest, err := f.firstHalf(ctx)
	if err != nil {
		return nil, err
	}
	norm := func(node int32) float64 {
		return b.budget.TypicalEntry(colAxis, node) * math.Sqrt(float64(b.trees.Rows.Len()))
	}
	forms, products, err := factor.factors.QuadraticForms(ctx, f.problem.Rectangular[0], b.trees.Cols, norm, x, count, f.Workers, rest)
	if err != nil {
		return nil, err
	}
	f.finish()
	return &FormResult[T]{factor, forms, products}, nil
}

// checkVectorsOf panics unless x is count vectors for a matrix.
func checkVectorsOf[T kernel.Scalar](a kernel.Source[T], x []T, count int) {
	if rows, _ := a.Points(); count < 0 || rows != nil && len(x) != rows.Len()*count {
		panic(mat.ErrShape)
	}
}

// prepareOther partitions a matrix whose rows, and whose columns too if it is square, are on the factorisation's tree.
func (f *factoriser[T]) prepareOther(ctx context.Context, src kernel.Source[T], square bool) (*builder[T], error) {
	ours, _ := f.own.src.Points()
	rows, cols := src.Points()
	same := func(points *cluster.Points) bool {
		return points == ours || points != nil && points.Components() == ours.Components() && mat.Equal(points, ours)
	}
	if cols == nil || !same(rows) || square && !same(cols) {
		return nil, fmt.Errorf("%w: the second matrix is not on the points of the one that is factored", setting.Err)
	}
	tree := f.own.RowTree
	if !square {
		tree = cluster.NewTree(cols, &cluster.Settings{LeafSize: columnBatch, Workers: f.Workers})
	}
	b := f.newBuilder(src, f.own.RowTree, tree)
	return b, b.prepare(ctx, false)
}

// firstHalf factors the matrix as the first half of the progress, and returns a report for the rest.
func (f *factoriser[T]) firstHalf(ctx context.Context) (_ *Factor[T], rest func(float64), err error) {
	if report := f.Progress; report != nil {
		f.Progress, rest = func(done float64) { report(done / 2) }, func(done float64) { report((1 + done) / 2) }
	}
	factors, err := f.choleskyOrLU(ctx)
	if f.Progress = rest; err != nil {
		return nil, nil, err
	}
	return newFactor(factors, f.Workers), rest, nil
}
