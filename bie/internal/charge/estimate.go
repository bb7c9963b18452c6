package charge

import (
	"cmp"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"gonum.org/v1/gonum/mat"
)

// An Estimate is a hierarchical one, weighted by the dual solution (Becker and Rannacher, An
// optimal control approach to a posteriori error estimation in finite element methods, 2001).
//
// Let δσ and δz be the parts of the highest degree of the two solutions. Then δzᵀAδσ is about what
// that degree adds to a capacitance. At the strongest edge, that of a sheet, the error
// falls as 1/(degree + 1)², so at degree 2 what is left is 0.8 of that. Each element and
// axis counts by its modulus, so that nothing cancels by chance.
//
// A density that is odd along an axis has no part of degree 2. So if an element reaches from edge
// to edge, a share of its part of degree 1 counts too.
type Estimate[T scalar.Type] struct {
	// Discretisation and Algebra are the two parts of the error of each entry. The second is for
	// a unit tolerance of the matrix.
	Discretisation, Algebra *mat.Dense
	Total                   float64 // the first, of the sum of all entries

	indicators []indicator
	dual       dense.Mat[T] // a column for each function of the highest degree; a row for each conductor, and their sum
	residual   dense.Mat[T] // likewise Aδσ
	products   []T          // of a row of each
}

// An indicator is the functions of one degree along one axis of an element.
type indicator struct{ element, axis, from, to int }

// Estimate returns that of a solution of a positive degree.
func (u *Solution[T]) Estimate() *Estimate[T] {
	e, count := new(Estimate[T]), u.Density.Cols
	var rows []int
	var weights []float64
	for _, p := range u.Parts {
		for k, i := range p.Members {
			reference := p.Reference(k)
			add := func(axis, degree int, weight float64) {
				from := len(rows)
				for a, power := range reference.Powers() {
					if reference.Quad && power[axis] == degree || !reference.Quad && power[0]+power[1] == degree {
						rows, weights = append(rows, p.Start+p.Indices(k)[a]), append(weights, weight)
					}
				}
				e.indicators = append(e.indicators, indicator{i, axis, from, len(rows)})
			}
			for axis := range reference.Sides() - 2 {
				if add(axis, p.Degree, 1); u.EdgeToEdge != nil && u.EdgeToEdge[i][axis] {
					add(axis, p.Degree-1, oddWeight)
				}
			}
		}
	}
	surplus, shares := dense.New[T](u.Density.Rows, count), make([]float64, u.Density.Rows)
	for k, row := range rows {
		shares[row] = max(shares[row], weights[k])
		simd.Scale(surplus.Row(row), dense.From[T](shares[row]), u.Density.Row(row))
	}
	gather := func(a dense.Mat[T], weight func(k int) float64) dense.Mat[T] {
		out := dense.New[T](count+1, len(rows))
		for k, row := range rows {
			for c, v := range a.Row(row) {
				v = dense.Times(weight(k), v)
				out.Set(c, k, v)
				out.Row(count)[k] += v
			}
		}
		return out
	}
	e.dual = gather(u.dual, func(k int) float64 { return weights[k] })
	e.residual = gather(apply(u.System, surplus), func(k int) float64 { return weights[k] / shares[rows[k]] })
	e.products, e.Discretisation, e.Algebra = make([]T, len(rows)), mat.NewDense(count, count, nil), mat.NewDense(count, count, nil)
	terms, duals, densities := make([]float64, len(e.indicators)), scaledNorms(u.dual, u.Matrix.Left), scaledNorms(u.Density, u.Matrix.Right)
	for i := range count {
		for j := range count {
			e.Discretisation.Set(i, j, e.terms(terms, i, j))
			e.Algebra.Set(i, j, algebraSafety*(duals[i]*densities[j]+dense.Abs(u.Maxwell.At(i, j))))
		}
	}
	e.Total = e.terms(terms, count, count)
	return e
}

// scaledNorms returns those of the columns, with each row over its scale.
func scaledNorms[T scalar.Type](a dense.Mat[T], scales []float64) []float64 {
	norms, s := make([]float64, a.Cols), new(dense.Scratch)
	for i, scale := range scales {
		dense.AddSquares(s, norms, 1/(scale*scale), a.Row(i))
	}
	for k, square := range norms {
		norms[k] = math.Sqrt(square)
	}
	return norms
}

// terms sets each indicator's part of the error of an entry, and returns their sum.
func (e *Estimate[T]) terms(dst []float64, i, j int) (sum float64) {
	simd.Mul(e.products, e.dual.Row(i), e.residual.Row(j))
	for k, at := range e.indicators {
		var term T
		for _, v := range e.products[at.from:at.to] {
			term += v
		}
		dst[k] = surplusSafety * dense.Abs(term)
		sum += dst[k]
	}
	return sum
}

// Mark returns the axes along which to cut each of n elements, so that each entry's error may
// fall to what is allowed. It is Dörfler's marking, with no larger a part than that needs.
func (e *Estimate[T]) Mark(n int, allowed *mat.Dense) [][2]bool {
	marks, terms, order := make([][2]bool, n), make([]float64, len(e.indicators)), make([]int, len(e.indicators))
	count, _ := allowed.Dims()
	for entry := range count * count {
		i, j := entry/count, entry%count
		if e.Discretisation.At(i, j) <= allowed.At(i, j) {
			continue
		}
		sum := e.terms(terms, i, j)
		left := min(maxMarked*sum, (sum-markingAim*allowed.At(i, j))/(1-cutGain))
		order = order[:0]
		for k, at := range e.indicators {
			if marks[at.element][at.axis] {
				left -= terms[k]
			} else if terms[k] > (1-maxMarked)*sum/float64(len(terms)) {
				order = append(order, k)
			}
		}
		slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(terms[b], terms[a]), a-b) })
		for ; left > 0 && len(order) > 0; order = order[1:] {
			at := e.indicators[order[0]]
			marks[at.element][at.axis], left = true, left-terms[order[0]]
		}
	}
	return marks
}
