package h2matrix

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/container"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// ErrSource is returned by Load when it needs the matrix's source, and is given
// none or another.
var ErrSource = errors.New("h2matrix: loading needs the source that the matrix was built from")

// Source returns the source that the matrix was built from, without any diagonal
// added since.
func (h *Matrix[T]) Source() kernel.Source[T] { return h.src }

// Save writes the matrix in a portable, versioned and checksummed format, with
// its source if kernel.Save can write that.
func (h *Matrix[T]) Save(out io.Writer) error {
	var saved bytes.Buffer
	builtIn := kernel.Save(&saved, h.src) == nil
	mark, err := h.fingerprint(h.src)
	if err != nil {
		return err
	}
	w := container.NewWriter(out, container.HeaderOf[T](container.Nested))
	w.Floats(h.tol)
	w.Int64(h.evaluations)
	for _, count := range []int{h.counts[nearField], h.counts[coupling], h.zeroBlocks} {
		w.Int(count)
	}
	w.Bool(h.symmetric)
	w.Bool(h.coarse)
	w.Bool(builtIn)
	w.Floats(scalar.Reals(mark)...)
	blocks := new(storedBlocks[T])
	for _, b := range h.distinctBases() {
		b.write(w, blocks)
	}
	container.WriteOptional(w, h.diagonal)
	for kind := range h.sparse {
		h.sparse[kind].write(w, blocks)
	}
	if err := quantised.WriteBlocks(w, *blocks); err != nil {
		return err
	}
	_, err = saved.WriteTo(out)
	return err
}

// Load reads what Save wrote, and no further. src must be the source that the
// matrix was built from, but may be nil if that was saved with it. Errors and
// repeatability are as for hmatrix.Load.
func Load[T kernel.Scalar](in io.Reader, src kernel.Source[T]) (*Matrix[T], error) {
	r := container.NewReader(in, container.HeaderOf[T](container.Nested))
	const limit = math.MaxInt32
	m := &nested[T]{tol: r.Float(), evaluations: r.Int64()}
	m.counts, m.zeroBlocks = [2]int{r.Int(limit), r.Int(limit)}, r.Int(limit)
	m.symmetric, m.coarse = r.Bool(), r.Bool()
	builtIn, mark := r.Bool(), scalar.FromReals[T](r.Floats(fingerprintSize*fingerprintSize*scalar.Parts[T]()))
	blocks := new(storedBlocks[T])
	for axis := range m.distinctBases() {
		m.bases[axis] = readBasis(r, blocks)
	}
	if m.symmetric {
		m.bases[colAxis] = m.bases[rowAxis]
	}
	rows, cols := m.bases[rowAxis], m.bases[colAxis]
	diagonal := container.ReadOptional[T](r, rows.tree.Len())
	r.Require(diagonal == nil || rows.tree.Len() == cols.tree.Len(), "a diagonal does not fit")
	m.sparse[nearField].read(r, blocks, m.symmetric, rows.tree.Len(), cols.tree.Len())
	m.sparse[coupling].read(r, blocks, m.symmetric, rows.size, cols.size)
	if err := quantised.ReadBlocks(r, *blocks); err != nil {
		return nil, err
	}
	if builtIn {
		saved, err := kernel.Load[T](in)
		if errors.Is(err, hmatrix.ErrKind) {
			return nil, fmt.Errorf("%w: its source is missing", hmatrix.ErrCorrupt)
		} else if err != nil {
			return nil, err
		} else if src == nil {
			src = saved
		}
	}
	if err := m.adopt(src, mark); err != nil {
		return nil, err
	}
	return newMatrix(m, diagonal, parallel.Workers(0)), nil
}

// adopt gives a loaded matrix its source.
func (m *nested[T]) adopt(src kernel.Source[T], mark []T) error {
	if src == nil {
		return ErrSource
	}
	trees := [2]*indextree.Tree{m.bases[rowAxis].tree, m.bases[colAxis].tree}
	height, width := trees[rowAxis].Len(), trees[colAxis].Len()
	if rows, cols := src.Points(); rows.Len() != height || cols.Len() != width {
		return fmt.Errorf("%w: this one is %d×%d, not %d×%d", ErrSource, rows.Len(), cols.Len(), height, width)
	}
	given, err := m.fingerprint(src)
	if err != nil {
		return err
	}
	// Another processor may round the entries differently.
	simd.Axpy(given, -1, mark)
	if !(dense.Norm(given) <= 1e-9*dense.Norm(mark)) {
		return fmt.Errorf("%w: this one has other entries", ErrSource)
	}
	var orders [2]source.Order
	for axis, tree := range trees {
		for _, i := range tree.Order {
			orders[axis] = append(orders[axis], int(i))
		}
	}
	if slices.Equal(orders[rowAxis], orders[colAxis]) {
		orders[colAxis] = orders[rowAxis]
	}
	_, cols := src.Points()
	m.src, m.sparse[nearField].components, m.sparse[coupling].components = src, cols.Components(), cols.Components()
	m.attach(source.InOrder[T](src, orders[rowAxis], orders[colAxis]))
	return nil
}

const fingerprintSize = 8

// fingerprint returns the entries at a few evenly spaced positions. Every other
// column is one further on, so that even a narrow kernel shows.
func (m *nested[T]) fingerprint(src kernel.Source[T]) ([]T, error) {
	rows, cols := src.Points()
	spans := [2]source.Span{{Hi: rows.Len()}, {Hi: cols.Len()}}
	for axis := range spans {
		for k := range int64(fingerprintSize) {
			n := int64(spans[axis].Hi)
			position := (k*n/fingerprintSize + int64(axis)*(k%2)) % n
			spans[axis].List = append(spans[axis].List, int(m.bases[axis].tree.Order[position]))
		}
	}
	r := source.InOrder[T](src, nil, nil).Reader(context.Background())
	return r.Block(spans[rowAxis], spans[colAxis]).Data, r.Err()
}

// storedBlocks lists the blocks whose numbers follow the structure in a file.
type storedBlocks[T kernel.Scalar] = []*quantised.Block[T]

func (b *basis[T]) write(w *container.Writer, blocks *storedBlocks[T]) {
	b.tree.Write(w)
	for node := range b.transfers {
		w.Int(int(b.transfers[node].rank))
	}
	for node := range b.transfers {
		if t := &b.transfers[node]; t.order != nil {
			for _, candidate := range t.order {
				w.Int(int(candidate))
			}
			t.rest.Write(w)
			*blocks = append(*blocks, &t.rest)
		}
	}
}

func readBasis[T kernel.Scalar](r *container.Reader, blocks *storedBlocks[T]) *basis[T] {
	tree := indextree.Read(r)
	transfers := make([]transfer[T], len(tree.Nodes))
	for node := range transfers {
		transfers[node].rank = int32(r.Int(tree.Nodes[node].Len() + 1))
	}
	b := newBasis(tree, transfers)
	r.Require(b.size <= math.MaxInt32, "the skeletons are too large")
	for node := range transfers {
		if r.Err() != nil {
			break
		}
		t, candidates := &transfers[node], b.candidates(int32(node)).Len()
		fits := int(t.rank) < candidates && candidates <= math.MaxUint16
		if t.rank == 0 || int(t.rank) == candidates || !r.Require(fits, "a skeleton is too large") {
			continue
		}
		t.order = make([]uint16, candidates)
		for k := range t.order {
			t.order[k] = uint16(r.Int(candidates))
		}
		t.rest = quantised.ReadHeader[T](r, int(t.rank), candidates-int(t.rank))
		*blocks = append(*blocks, &t.rest)
	}
	return b
}

func (l *blockSparse[T]) write(w *container.Writer, blocks *storedBlocks[T]) {
	w.Int(len(l.ranges))
	for _, k := range l.ranges {
		for _, v := range []int32{k.rows.Lo, k.rows.Hi, k.cols.Lo, k.cols.Hi} {
			w.Int(int(v))
		}
	}
	w.Int(len(l.stored))
	for i := range l.stored {
		l.stored[i].Write(w)
		*blocks = append(*blocks, &l.stored[i])
	}
}

func (l *blockSparse[T]) read(r *container.Reader, blocks *storedBlocks[T], symmetric bool, height, width int) {
	span := func(n int) indextree.Range {
		s := indextree.Range{Lo: int32(r.Int(n)), Hi: int32(r.Int(n + 1))}
		r.Require(s.Len() > 0, "a block is empty")
		return s
	}
	l.symmetric, l.ranges = symmetric, make([]blockRange, r.Count(16))
	for i := range l.ranges {
		l.ranges[i] = blockRange{span(height), span(width)}
	}
	l.stored = make([]quantised.Block[T], r.Int(len(l.ranges)+1))
	for i := range l.stored {
		l.stored[i] = quantised.ReadHeader[T](r, l.ranges[i].rows.Len(), l.ranges[i].cols.Len())
		*blocks = append(*blocks, &l.stored[i])
	}
}
