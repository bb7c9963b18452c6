package entries

import (
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// Radial is the Filler of a built-in kernel between points X and Y.
type Radial[T dense.Scalar] struct {
	Profile simd.Profile
	X, Y    simd.Points
}

// Fill implements Filler.
func (f *Radial[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols Span, byColumns bool) {
	x, y := rows.Points(scratch, f.X), cols.Points(scratch, f.Y)
	if byColumns {
		x, y = y, x
	}
	simd.Fill(dst, f.Profile, x, y)
}

// Shifted is a Filler plus a diagonal matrix.
type Shifted[T dense.Scalar] struct {
	Inner    Filler[T]
	Diagonal []T // by row position

	// Column gives the column position of each row position's diagonal entry.
	// It is nil when rows and columns are in the same order.
	Column Order
}

// Fill implements Filler.
func (f *Shifted[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols Span, byColumns bool) {
	f.Inner.Fill(scratch, dst, rows, cols, byColumns)
	if f.Column == nil && (rows.Hi <= cols.Lo || cols.Hi <= rows.Lo) {
		return
	}
	down, across := Strides(rows, cols, byColumns)
	if f.Column == nil && rows.Hi-rows.Lo < cols.Hi-cols.Lo {
		// Most positions of the wider span are ruled out by the narrower's range.
		rows, cols, down, across = cols, rows, across, down
	}
	for a := range rows.Len() {
		i := rows.At(a)
		offset := f.Column.Index(i) - cols.Lo
		if offset < 0 || offset >= cols.Hi-cols.Lo {
			continue
		}
		if cols.List == nil {
			dst[a*down+offset*across] += f.Diagonal[i]
		}
		for b, listed := range cols.List {
			if listed == offset {
				dst[a*down+b*across] += f.Diagonal[i]
			}
		}
	}
}

// Scaled is a Filler with a factor for each row and column. Either list may be
// nil.
type Scaled[T dense.Scalar] struct {
	Inner       Filler[T]
	Left, Right []T
}

// Fill implements Filler.
func (f *Scaled[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols Span, byColumns bool) {
	f.Inner.Fill(scratch, dst, rows, cols, byColumns)
	outer, inner := f.Left, f.Right
	if byColumns {
		rows, cols, outer, inner = cols, rows, inner, outer
	}
	if inner != nil {
		inner = valuesAt(scratch, cols, inner)
	}
	for a := range rows.Len() {
		line := dst[a*cols.Len():][:cols.Len()]
		if inner != nil {
			simd.Mul(line, line, inner)
		}
		if outer != nil {
			simd.Scale(line, outer[rows.At(a)], line)
		}
	}
}

// Scalings returns the factors of f's rows and of its columns, each nil if there
// are none. A line whose factor is Faint beside its neighbours' tells nothing
// about them, so samples avoid it.
func Scalings[T dense.Scalar](f Filler[T]) (factors [2][]T) {
	switch f := f.(type) {
	case *Shifted[T]:
		return Scalings(f.Inner)
	case *Scaled[T]:
		factors = Scalings(f.Inner)
		for side, own := range [2][]T{f.Left, f.Right} {
			if inner := factors[side]; own != nil && inner != nil {
				factors[side] = make([]T, len(own))
				simd.Mul(factors[side], own, inner)
			} else if own != nil {
				factors[side] = own
			}
		}
	}
	return factors
}

// NegligibleScale is the ratio of factors below which a line is faint.
const NegligibleScale = 1e-3
