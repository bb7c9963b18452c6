package hmatrix

import (
	"bufio"
	"bytes"
	"io"
	"math"

	"github.com/mosaic/mosaic/internal/base/container"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/hier/blocktree"
	"github.com/mosaic/mosaic/internal/hier/hlu"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/quantised"
	"github.com/mosaic/mosaic/kernel"
)

// The errors of loading, here and in packages kernel and h2matrix.
var (
	ErrCorrupt = container.ErrCorrupt // the file is truncated or damaged
	ErrNewer   = container.ErrNewer   // it needs a later release
	ErrKind    = container.ErrKind    // it is not what was asked for
)

// A Kind is a kind of saved object.
type Kind int

// The kinds, and the functions that load them.
const (
	KindMatrix = Kind(container.Hierarchical)  // Load
	KindFactor = Kind(container.Factorisation) // LoadFactor
	KindNested = Kind(container.Nested)        // h2matrix.Load: an H² matrix
	KindSource = Kind(container.Source)        // kernel.Load

	KindNestedFactor = Kind(container.NestedFactorisation) // h2matrix.LoadFactor
)

// String names the kind in words.
func (k Kind) String() string { return container.Kind(k).String() }

// Identify says what saved object comes next, and leaves it to be loaded from in.
// At the end of the input it returns io.EOF. The reader's buffer must hold at
// least 24 bytes, as bufio.NewReader's does.
func Identify(in *bufio.Reader) (kind Kind, isComplex bool, err error) {
	head, err := in.Peek(container.HeaderBytes)
	if err != nil && (err != io.EOF || len(head) == 0) {
		return 0, false, err
	}
	header, err := container.ReadHeader(bytes.NewReader(head))
	return Kind(header.Kind), header.Complex, err
}

// Save writes the matrix in a portable, versioned and checksummed format. It stops
// at the first error from out and returns it, so a writer that heeds a context cancels it.
func (h *Matrix[T]) Save(out io.Writer) error {
	h.checkUsable()
	w := container.NewWriter(out, container.HeaderOf[T](container.Hierarchical))
	w.Floats(h.tol, h.errorBound)
	w.Int64(h.evaluations)
	w.Int(h.zeroBlocks)
	w.Int(h.declined)
	w.Bool(h.symmetric)
	w.Bool(h.cols != h.rows)
	h.rows.Write(w)
	if h.cols != h.rows {
		h.cols.Write(w)
	}
	container.WriteOptional(w, h.diagonal)
	blocks := blocktree.Write(w, func(visit func(*blocktree.Leaf[T])) {
		for i := range h.leaves {
			visit(&h.leaves[i])
		}
	})
	return quantised.WriteBlocks(w, blocks)
}

// Load reads what Matrix.Save wrote, and no further. With the same number of
// workers, by default GOMAXPROCS, the matrix gives the same products to the bit.
// It stops at the first error from in and returns it, so a reader that heeds a
// context cancels it.
func Load[T kernel.Scalar](in io.Reader) (*Matrix[T], error) {
	return compiled[T]().load(in)
}

func (instance[T]) load(in io.Reader) (*Matrix[T], error) {
	r := container.NewReader(in, container.HeaderOf[T](container.Hierarchical))
	m := &storage[T]{
		tol: r.Float(), errorBound: r.Float(), evaluations: r.Int64(),
		zeroBlocks: r.Int(math.MaxInt32), declined: r.Int(math.MaxInt32), symmetric: r.Bool(),
	}
	distinct := r.Bool()
	m.rows = indextree.Read(r)
	m.cols = m.rows
	if distinct {
		m.cols = indextree.Read(r)
	}
	diagonal := container.ReadOptional[T](r, m.rows.Len())
	twoTreesFit := !m.symmetric && (diagonal == nil || m.rows.Len() == m.cols.Len())
	r.Require(distinct && twoTreesFit || !distinct && diagonal != nil, "the trees do not fit the matrix")
	m.leaves, _ = blocktree.Read[T](r, m.rows, m.cols, 0, 0)
	blocks := make([]*quantised.Block[T], len(m.leaves))
	for i := range m.leaves {
		leaf := &m.leaves[i]
		rows, cols := m.ranges(leaf)
		above, innerDiagonal := rows.Lo < cols.Lo, !distinct && leaf.Row == leaf.Col && !m.rows.IsLeaf(leaf.Row)
		r.Require(!(m.symmetric && above) && !innerDiagonal, "a block is out of place")
		blocks[i] = &leaf.Block
	}
	if err := quantised.ReadBlocks(r, blocks); err != nil {
		return nil, err
	}
	return newMatrix(m, diagonal, parallel.Workers(0)), nil
}

// Save writes the factorisation, as Matrix.Save does a matrix.
func (f *Factor[T]) Save(out io.Writer) error { return f.factors.Save(out) }

// LoadFactor reads what Factor.Save wrote, and no further.
func LoadFactor[T kernel.Scalar](in io.Reader) (*Factor[T], error) {
	factors, err := hlu.Load[T](in)
	if err != nil {
		return nil, err
	}
	return newFactor(factors, parallel.Workers(0)), nil
}
