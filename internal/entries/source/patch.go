package source

import (
	"cmp"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// Patch returns src with the entries that a sparse matrix stores in place of its
// own, which need not be finite there. Package sparse is real, so a complex
// patch has its imaginary parts in im, in the same pattern; else im is nil.
func Patch[T dense.Scalar, S Source[T]](src S, re, im *sparse.CSR) S {
	m, inner := Wrap(src), Wrap(src)
	m.IsSymmetric, m.Stationary = false, false
	m.Order = func(rows, cols Order) Filler[T] { return newPatched(NewFiller[T](src, rows, cols), re, im, rows, cols) }
	m.Move = func(rows, cols *cluster.Points) S {
		if rows == nil && cols == nil {
			return m.public()
		}
		return inner.Resample(rows, cols) // no admissible block has a part in the patch
	}
	return m.public()
}

// A patchEntry is an entry of the patch: the position of its column, and its place
// among those that its row stores.
type patchEntry struct{ position, place int32 }

func newPatched[T dense.Scalar](inner Filler[T], re, im *sparse.CSR, rows, cols Order) *patched[T] {
	raw := re.RawMatrix()
	f := &patched[T]{inner: inner, rows: rows, starts: raw.Indptr, re: raw.Data}
	if im != nil {
		f.im = im.RawMatrix().Data
	}
	positions := make([][]int32, raw.J) // an order may have a column twice, or not at all
	for position := range cmp.Or(len(cols), raw.J) {
		j := cols.Index(position)
		positions[j] = append(positions[j], int32(position))
	}
	f.entries = make([][]patchEntry, cmp.Or(len(rows), raw.I))
	for position := range f.entries {
		i := rows.Index(position)
		columns := raw.Ind[raw.Indptr[i]:raw.Indptr[i+1]]
		row := make([]patchEntry, 0, len(columns))
		for place, j := range columns {
			for _, at := range positions[j] {
				row = append(row, patchEntry{at, int32(place)})
			}
		}
		slices.SortFunc(row, func(a, b patchEntry) int { return cmp.Compare(a.position, b.position) })
		f.entries[position] = row
	}
	return f
}

type patched[T dense.Scalar] struct {
	inner   Filler[T]
	rows    Order
	entries [][]patchEntry // for each row position, in the order of their own
	starts  []int          // of each row in re and im
	re, im  []float64
}

func search(row []patchEntry, position int) (int, bool) {
	return slices.BinarySearchFunc(row, int32(position), func(s patchEntry, p int32) int { return cmp.Compare(s.position, p) })
}

func (f *patched[T]) value(k int) T {
	if f.im == nil {
		return dense.From[T](f.re[k])
	}
	return scalar.Join[T](f.re[k], f.im[k])
}

func (f *patched[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols Span, byColumns bool) {
	f.inner.Fill(scratch, dst, rows, cols, byColumns)
	down, across := Strides(rows, cols, byColumns)
	for a := range rows.Len() {
		i, row := f.rows.Index(rows.At(a)), f.entries[rows.At(a)]
		lo, _ := search(row, cols.Lo)
		hi, _ := search(row, cols.Hi)
		row = row[lo:hi]
		if cols.List == nil {
			for _, s := range row {
				dst[a*down+(int(s.position)-cols.Lo)*across] = f.value(f.starts[i] + int(s.place))
			}
			continue
		}
		if len(row) == 0 {
			continue
		}
		for b := range cols.List {
			if k, found := search(row, cols.At(b)); found {
				dst[a*down+b*across] = f.value(f.starts[i] + int(row[k].place))
			}
		}
	}
}

func (f *patched[T]) coarse() Filler[T] {
	coarse := *f
	coarse.inner = Coarse(f.inner)
	return &coarse
}

func (f *patched[T]) cheap() bool      { return false } // the patch is searched for every row
func (f *patched[T]) scalings() [2][]T { return Scalings(f.inner) }
