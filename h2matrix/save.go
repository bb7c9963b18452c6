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
	for _, count := range []int{h.blocks[near], h.blocks[far], h.zeroBlocks} {
		w.Int(count)
	}
	w.Bool(h.symmetric)
	w.Bool(h.coarse)
	w.Bool(builtIn)
	w.Floats(scalar.Reals(mark)...)
	var blocks []*quantised.Block[T]
	for _, b := range h.distinctBases() {
		blocks = b.write(w, blocks)
	}
	container.WriteOptional(w, h.diagonal)
	for kind := range h.layers {
		blocks = h.layers[kind].write(w, blocks)
	}
	w.EndSection()
	quantised.WriteBlocks(w, blocks)
	if err := w.Close(); err != nil {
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
	m := &nested[T]{tol: r.Float(), evaluations: r.Int64(), blocks: [2]int{r.Int(limit), r.Int(limit)}, zeroBlocks: r.Int(limit), symmetric: r.Bool()}
	m.coarse = r.Bool()
	builtIn, mark := r.Bool(), scalar.FromReals[T](r.Floats(fingerprintSide*fingerprintSide*scalar.Parts[T]()))
	var blocks []*quantised.Block[T]
	for side := range m.distinctBases() {
		m.bases[side], blocks = readBasis(r, blocks)
	}
	if m.symmetric {
		m.bases[colSide] = m.bases[rowSide]
	}
	rows, cols := m.bases[rowSide], m.bases[colSide]
	diagonal := container.ReadOptional[T](r, rows.tree.Len())
	r.Require(diagonal == nil || rows.tree.Len() == cols.tree.Len(), "a diagonal does not fit")
	blocks = m.layers[near].read(r, blocks, m.symmetric, rows.tree.Len(), cols.tree.Len())
	blocks = m.layers[far].read(r, blocks, m.symmetric, rows.slots, cols.slots)
	r.EndSection()
	quantised.ReadBlocks(r, blocks)
	if r.Err() != nil {
		return nil, r.Err()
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
	trees := [2]*indextree.Tree{m.bases[rowSide].tree, m.bases[colSide].tree}
	if rows, cols := src.Points(); rows.Len() != trees[rowSide].Len() || cols.Len() != trees[colSide].Len() {
		return fmt.Errorf("%w: this one is %d×%d, not %d×%d", ErrSource, rows.Len(), cols.Len(), trees[rowSide].Len(), trees[colSide].Len())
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
	for side, tree := range trees {
		for _, i := range tree.Order {
			orders[side] = append(orders[side], int(i))
		}
	}
	if slices.Equal(orders[rowSide], orders[colSide]) {
		orders[colSide] = orders[rowSide]
	}
	m.src = src
	m.attach(source.InOrder[T](src, orders[rowSide], orders[colSide]))
	return nil
}

const fingerprintSide = 8

// fingerprint returns the entries at a few evenly spaced positions. Every other
// column is one further on, so that even a narrow kernel shows.
func (m *nested[T]) fingerprint(src kernel.Source[T]) ([]T, error) {
	rows, cols := src.Points()
	spans := [2]source.Span{{Hi: rows.Len()}, {Hi: cols.Len()}}
	for side := range spans {
		for k := range int64(fingerprintSide) {
			n := int64(spans[side].Hi)
			position := (k*n/fingerprintSide + int64(side)*(k%2)) % n
			spans[side].List = append(spans[side].List, int(m.bases[side].tree.Order[position]))
		}
	}
	r := source.InOrder[T](src, nil, nil).Reader(context.Background())
	return r.Block(spans[rowSide], spans[colSide]).Data, r.Err()
}

func (b *basis[T]) write(w *container.Writer, blocks []*quantised.Block[T]) []*quantised.Block[T] {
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
			blocks = append(blocks, &t.rest)
		}
	}
	return blocks
}

func readBasis[T kernel.Scalar](r *container.Reader, blocks []*quantised.Block[T]) (*basis[T], []*quantised.Block[T]) {
	tree := indextree.Read(r)
	transfers := make([]transfer[T], len(tree.Nodes))
	for node := range transfers {
		transfers[node].rank = int32(r.Int(tree.Nodes[node].Len() + 1))
	}
	b := newBasis(tree, transfers)
	r.Require(b.slots <= math.MaxInt32, "the skeletons are too large")
	for node := 0; node < len(transfers) && r.Err() == nil; node++ {
		t, candidates := &transfers[node], b.candidates(int32(node)).Len()
		if t.rank == 0 || int(t.rank) == candidates || !r.Require(int(t.rank) < candidates && candidates <= math.MaxUint16, "a skeleton is too large") {
			continue
		}
		t.order = make([]uint16, candidates)
		for k := range t.order {
			t.order[k] = uint16(r.Int(candidates))
		}
		t.rest = quantised.ReadShape[T](r, int(t.rank), candidates-int(t.rank))
		blocks = append(blocks, &t.rest)
	}
	return b, blocks
}

func (l *layer[T]) write(w *container.Writer, blocks []*quantised.Block[T]) []*quantised.Block[T] {
	w.Int(len(l.links))
	for _, k := range l.links {
		for _, v := range []int32{k.rows.Lo, k.rows.Hi, k.cols.Lo, k.cols.Hi} {
			w.Int(int(v))
		}
	}
	w.Int(len(l.stored))
	for i := range l.stored {
		l.stored[i].Write(w)
		blocks = append(blocks, &l.stored[i])
	}
	return blocks
}

func (l *layer[T]) read(r *container.Reader, blocks []*quantised.Block[T], symmetric bool, height, width int) []*quantised.Block[T] {
	span := func(n int) indextree.Range {
		s := indextree.Range{Lo: int32(r.Int(n)), Hi: int32(r.Int(n + 1))}
		r.Require(s.Len() > 0, "a block is empty")
		return s
	}
	l.symmetric, l.links = symmetric, make([]link, r.Count(16))
	for i := range l.links {
		l.links[i] = link{span(height), span(width)}
	}
	l.stored = make([]quantised.Block[T], r.Int(len(l.links)+1))
	for i := range l.stored {
		l.stored[i] = quantised.ReadShape[T](r, l.links[i].rows.Len(), l.links[i].cols.Len())
		blocks = append(blocks, &l.stored[i])
	}
	return blocks
}
