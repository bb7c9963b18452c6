package source

import (
	"cmp"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// Patch returns src with the entries that a sparse matrix stores in place of its
// own, which need not be finite there. Package sparse is real, so a complex
// patch has its imaginary parts in im, in the same pattern; else im is nil.
func Patch[T kernel.Scalar](src kernel.Source[T], re, im *sparse.CSR) kernel.Source[T] {
	p := &patched[T]{inner: src, re: re, im: im}
	p.Rows, p.Cols = src.Points()
	p.Orderer = p
	return p
}

type patched[T kernel.Scalar] struct {
	Base[T]
	inner  kernel.Source[T]
	re, im *sparse.CSR
}

// Resample leaves out the patch, which no far block has a part in.
func (p *patched[T]) Resample(rows, cols *cluster.Points) kernel.Source[T] {
	if rows == nil && cols == nil {
		return p
	}
	if r, ok := p.inner.(kernel.Resampler[T]); ok {
		return r.Resample(rows, cols)
	}
	return nil
}

// A stitch is an entry of the patch: the position of its column, and its place
// among those that its row stores.
type stitch struct{ position, place int32 }

func (p *patched[T]) Order(rows, cols entries.Order) entries.Filler[T] {
	raw := p.re.RawMatrix()
	f := &patchedFiller[T]{inner: entries.NewFiller[T](p.inner, rows, cols), rows: rows, starts: raw.Indptr, re: raw.Data}
	if p.im != nil {
		f.im = p.im.RawMatrix().Data
	}
	positions := make([][]int32, raw.J) // an order may have a column twice, or not at all
	for position := range cmp.Or(len(cols), raw.J) {
		j := cols.Index(position)
		positions[j] = append(positions[j], int32(position))
	}
	f.stitches = make([][]stitch, cmp.Or(len(rows), raw.I))
	for position := range f.stitches {
		i := rows.Index(position)
		columns := raw.Ind[raw.Indptr[i]:raw.Indptr[i+1]]
		row := make([]stitch, 0, len(columns))
		for place, j := range columns {
			for _, at := range positions[j] {
				row = append(row, stitch{at, int32(place)})
			}
		}
		slices.SortFunc(row, func(a, b stitch) int { return cmp.Compare(a.position, b.position) })
		f.stitches[position] = row
	}
	return f
}

type patchedFiller[T kernel.Scalar] struct {
	inner    entries.Filler[T]
	rows     entries.Order
	stitches [][]stitch // for each row position, in the order of their own
	starts   []int      // of each row in re and im
	re, im   []float64
}

func search(row []stitch, position int) (int, bool) {
	return slices.BinarySearchFunc(row, int32(position), func(s stitch, p int32) int { return cmp.Compare(s.position, p) })
}

func (f *patchedFiller[T]) value(k int) T {
	if f.im == nil {
		return dense.From[T](f.re[k])
	}
	return scalar.Join[T](f.re[k], f.im[k])
}

func (f *patchedFiller[T]) Fill(scratch *dense.Scratch, dst []T, rows, cols entries.Span, byColumns bool) {
	f.inner.Fill(scratch, dst, rows, cols, byColumns)
	down, across := entries.Strides(rows, cols, byColumns)
	for a := range rows.Len() {
		i, row := f.rows.Index(rows.At(a)), f.stitches[rows.At(a)]
		lo, _ := search(row, cols.Lo)
		hi, _ := search(row, cols.Hi)
		row = row[lo:hi]
		if cols.List == nil {
			for _, s := range row {
				dst[a*down+(int(s.position)-cols.Lo)*across] = f.value(f.starts[i] + int(s.place))
			}
			continue
		}
		for b := 0; b < len(cols.List) && len(row) > 0; b++ {
			if k, found := search(row, cols.At(b)); found {
				dst[a*down+b*across] = f.value(f.starts[i] + int(row[k].place))
			}
		}
	}
}
