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
	"github.com/mosaic/mosaic/internal/base/setting"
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
func (h *Matrix[T]) Save(out io.Writer) error { return compiled[T]().save(h, out) }

func (instance[T]) save(h *Matrix[T], out io.Writer) error {
	var saved bytes.Buffer
	id := identity[T]{builtIn: kernel.Save(&saved, h.src) == nil}
	_, own := h.form.(*nested[T])
	var orders [2][]int32
	if own {
		orders = [2][]int32{h.trees[rowAxis].Order, h.trees[colAxis].Order}
	}
	var err error
	if id.fingerprint, err = fingerprint(h.src, orders); err != nil {
		return err
	}
	id.rows, id.cols = h.Dims()
	if err := h.form.write(out, h.diagonal, id); err != nil {
		return err
	}
	_, err = saved.WriteTo(out)
	return err
}

// An identity is what a file knows of its source.
type identity[T kernel.Scalar] struct {
	builtIn     bool // whether the source follows
	fingerprint []T
	rows, cols  int
}

func (id *identity[T]) write(w *container.Writer) {
	w.Bool(id.builtIn)
	w.Floats(scalar.Reals(id.fingerprint)...)
}

func readIdentity[T kernel.Scalar](r *container.Reader) identity[T] {
	return identity[T]{builtIn: r.Bool(), fingerprint: scalar.FromReals[T](r.Floats(fingerprintSize * fingerprintSize * scalar.Parts[T]()))}
}

func (m *nested[T]) write(out io.Writer, diagonal []T, id identity[T]) error {
	w := container.NewWriter(out, container.HeaderOf[T](container.Nested))
	w.Floats(m.tol)
	w.Int64(m.evaluations)
	for _, count := range []int{m.counts[nearField], m.counts[coupling], m.zeroBlocks} {
		w.Int(count)
	}
	w.Bool(m.symmetric)
	w.Bool(m.coarse)
	id.write(w)
	blocks := new(storedBlocks[T])
	for _, b := range m.distinctBases() {
		b.write(w, blocks)
	}
	container.WriteOptional(w, diagonal)
	for kind := range m.sparse {
		m.sparse[kind].write(w, blocks)
	}
	return quantised.WriteBlocks(w, *blocks)
}

// write keeps only the settings, since shared bases are built about as fast as they could be read.
func (m *shared[T]) write(out io.Writer, diagonal []T, id identity[T]) error {
	w := container.NewWriterOf(2, out, container.HeaderOf[T](container.Nested))
	w.Floats(m.tol)
	w.Int(min(m.products, math.MaxInt32-1))
	w.Bool(m.coarse)
	id.write(w)
	w.Int(id.rows)
	w.Int(id.cols)
	container.WriteOptional(w, diagonal)
	w.EndSection()
	return w.Close()
}

// Load reads what Save wrote, and no further. src must be the source that the
// matrix was built from, but may be nil if that was saved with it. Errors and
// repeatability are as for hmatrix.Load. Shared bases are built again.
func Load[T kernel.Scalar](in io.Reader, src kernel.Source[T]) (*Matrix[T], error) {
	return compiled[T]().load(in, src)
}

func (instance[T]) load(in io.Reader, src kernel.Source[T]) (*Matrix[T], error) {
	r := container.NewReader(in, container.HeaderOf[T](container.Nested))
	if r.Version == 2 {
		return loadShared(r, in, src)
	}
	return loadNested(r, in, src)
}

func loadShared[T kernel.Scalar](r *container.Reader, in io.Reader, src kernel.Source[T]) (*Matrix[T], error) {
	s := &Settings[T]{Tol: r.Float(), Products: r.Int(math.MaxInt32), FullPrecision: !r.Bool()}
	id := readIdentity[T](r)
	id.rows, id.cols = r.Int(math.MaxInt32), r.Int(math.MaxInt32)
	diagonal := container.ReadOptional[T](r, id.rows)
	r.Require(setting.CheckTol(s.Tol) == nil && (diagonal == nil || id.rows == id.cols), "a setting is out of range")
	if !r.EndSection() {
		return nil, r.Err()
	}
	src, err := id.source(in, src, [2][]int32{})
	if err != nil {
		return nil, err
	}
	h, err := Build(context.Background(), src, s)
	if err != nil {
		return nil, err
	}
	h.diagonal = diagonal
	return h, nil
}

func loadNested[T kernel.Scalar](r *container.Reader, in io.Reader, src kernel.Source[T]) (_ *Matrix[T], err error) {
	const limit = math.MaxInt32
	m := &nested[T]{common: common[T]{tol: r.Float(), evaluations: r.Int64()}}
	m.counts, m.zeroBlocks = [2]int{r.Int(limit), r.Int(limit)}, r.Int(limit)
	m.symmetric, m.coarse = r.Bool(), r.Bool()
	id, blocks := readIdentity[T](r), new(storedBlocks[T])
	for axis := range m.distinctBases() {
		m.bases[axis] = readBasis(r, blocks)
	}
	if m.symmetric {
		m.bases[colAxis] = m.bases[rowAxis]
	}
	rows, cols := m.bases[rowAxis], m.bases[colAxis]
	id.rows, id.cols = rows.tree.Len(), cols.tree.Len()
	diagonal := container.ReadOptional[T](r, id.rows)
	r.Require(diagonal == nil || id.rows == id.cols, "a diagonal does not fit")
	m.sparse[nearField].read(r, blocks, m.symmetric, id.rows, id.cols)
	m.sparse[coupling].read(r, blocks, m.symmetric, rows.size, cols.size)
	if err := quantised.ReadBlocks(r, *blocks); err != nil {
		return nil, err
	}
	if m.src, err = id.source(in, src, [2][]int32{rows.tree.Order, cols.tree.Order}); err != nil {
		return nil, err
	}
	var orders [2]source.Order
	for axis, b := range m.bases {
		for _, i := range b.tree.Order {
			orders[axis] = append(orders[axis], int(i))
		}
	}
	if slices.Equal(orders[rowAxis], orders[colAxis]) {
		orders[colAxis] = orders[rowAxis]
	}
	_, points := m.src.Points()
	m.sparse[nearField].components, m.sparse[coupling].components = points.Components(), points.Components()
	m.attach(source.InOrder[T](m.src, orders[rowAxis], orders[colAxis]))
	return newMatrix[T](m, diagonal, parallel.Workers(0)), nil
}

// source reads any that follows, and returns that or the given one, if it has the identity.
func (id *identity[T]) source(in io.Reader, src kernel.Source[T], orders [2][]int32) (kernel.Source[T], error) {
	if id.builtIn {
		saved, err := kernel.Load[T](in)
		if errors.Is(err, hmatrix.ErrKind) {
			return nil, fmt.Errorf("%w: its source is missing", hmatrix.ErrCorrupt)
		} else if err != nil {
			return nil, err
		} else if src == nil {
			src = saved
		}
	}
	if src == nil {
		return nil, ErrSource
	}
	if rows, cols := src.Points(); rows.Len() != id.rows || cols.Len() != id.cols {
		return nil, fmt.Errorf("%w: this one is %d×%d, not %d×%d", ErrSource, rows.Len(), cols.Len(), id.rows, id.cols)
	}
	given, err := fingerprint(src, orders)
	if err != nil {
		return nil, err
	}
	// Another processor may round the entries differently.
	simd.Axpy(given, -1, id.fingerprint)
	if !(dense.Norm(given) <= 1e-9*dense.Norm(id.fingerprint)) {
		return nil, fmt.Errorf("%w: this one has other entries", ErrSource)
	}
	return src, nil
}

const fingerprintSize = 8

// fingerprint returns the entries at a few evenly spaced positions of two orders, where nil is the
// user's. Every other column is one further on, so that even a narrow kernel shows.
func fingerprint[T kernel.Scalar](src kernel.Source[T], orders [2][]int32) ([]T, error) {
	rows, cols := src.Points()
	spans := [2]source.Span{{Hi: rows.Len()}, {Hi: cols.Len()}}
	for axis := range spans {
		for k := range int64(fingerprintSize) {
			n := int64(spans[axis].Hi)
			i := int((k*n/fingerprintSize + int64(axis)*(k%2)) % n)
			if orders[axis] != nil {
				i = int(orders[axis][i])
			}
			spans[axis].List = append(spans[axis].List, i)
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
