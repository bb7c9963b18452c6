package hmatrix

import (
	"bufio"
	"bytes"
	"io"
	"math"

	"github.com/mosaic/mosaic/internal/base/container"
	"github.com/mosaic/mosaic/internal/base/parallel"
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
	KindNested = Kind(container.Nested)        // h2matrix.Load
	KindSource = Kind(container.Source)        // kernel.Load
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

// Save writes the matrix in a portable, versioned and checksummed format.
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
	blocks := writeTiles(w, nil, func(visit func(*tile[T])) {
		for i := range h.leaves {
			visit(&h.leaves[i])
		}
	})
	w.EndSection()
	quantised.WriteBlocks(w, blocks)
	return w.Close()
}

// Load reads what Matrix.Save wrote, and no further. With the same number of
// workers, by default GOMAXPROCS, the matrix gives the same products to the bit.
func Load[T kernel.Scalar](in io.Reader) (*Matrix[T], error) {
	r := container.NewReader(in, container.HeaderOf[T](container.Hierarchical))
	m := &storage[T]{tol: r.Float(), errorBound: r.Float(), evaluations: r.Int64(), zeroBlocks: r.Int(math.MaxInt32), declined: r.Int(math.MaxInt32), symmetric: r.Bool()}
	distinct := r.Bool()
	m.rows = indextree.Read(r)
	if distinct {
		m.cols = indextree.Read(r)
	} else {
		m.cols = m.rows
	}
	diagonal := container.ReadOptional[T](r, m.rows.Len())
	r.Require(distinct && !m.symmetric && (diagonal == nil || m.rows.Len() == m.cols.Len()) || !distinct && diagonal != nil, "the trees do not fit the matrix")
	m.leaves, _ = readTiles[T](r, m.rows, m.cols, 0, 0)
	blocks := make([]*quantised.Block[T], len(m.leaves))
	for i := range m.leaves {
		t := &m.leaves[i]
		rows, cols := m.ranges(t)
		r.Require((!m.symmetric || rows.Lo >= cols.Lo) && (distinct || t.row != t.col || m.rows.IsLeaf(t.row)), "a block is out of place")
		blocks[i] = &t.Block
	}
	r.EndSection()
	quantised.ReadBlocks(r, blocks)
	if r.Err() != nil {
		return nil, r.Err()
	}
	return newMatrix(m, diagonal, parallel.Workers(0)), nil
}

// writeTiles adds a list of tiles to a section, and appends their blocks.
func writeTiles[T kernel.Scalar](w *container.Writer, blocks []*quantised.Block[T], each func(func(*tile[T]))) []*quantised.Block[T] {
	count := 0
	each(func(*tile[T]) { count++ })
	w.Int(count)
	each(func(t *tile[T]) {
		w.Int(int(t.row))
		w.Int(int(t.col))
		t.Write(w)
		blocks = append(blocks, &t.Block)
	})
	return blocks
}

// readTiles reads the tiles between two clusters, without their numbers, as a
// list and as a tree.
func readTiles[T kernel.Scalar](r *container.Reader, rows, cols *indextree.Tree, row, col int32) ([]tile[T], *quad[T]) {
	const tileSize = 24
	tiles := make([]tile[T], r.Count(tileSize))
	for i := range tiles {
		t := tile[T]{row: int32(r.Int(len(rows.Nodes))), col: int32(r.Int(len(cols.Nodes)))}
		t.Block = quantised.ReadShape[T](r, rows.Nodes[t.row].Len(), cols.Nodes[t.col].Len())
		r.Require(t.Rank() > 0, "a block is empty")
		tiles[i] = t
	}
	left := tiles
	q := newQuad(&left, rows, cols, row, col)
	if !r.Require(len(left) == 0, "a block is out of place") {
		return nil, nil
	}
	return tiles, q
}

// Save writes the factorisation, as Matrix.Save does a matrix.
func (f *Factor[T]) Save(out io.Writer) error {
	w := container.NewWriter(out, container.HeaderOf[T](container.Factorisation))
	w.Floats(f.tol)
	w.Bool(f.cholesky)
	w.Bool(f.top.coupling != nil)
	f.tree.Write(w)
	var blocks []*quantised.Block[T]
	f.top.each(func(t *triangle[T]) {
		if t.isLeaf() {
			for _, row := range t.swaps {
				w.Int(row)
			}
			blocks = append(blocks, &t.leaf)
		} else if t.coupling != nil {
			w.Int(t.coupling.rank())
			blocks = append(blocks, t.coupling.blocks()...)
		} else if blocks = writeTiles(w, blocks, t.below[sideL].each); !f.cholesky {
			blocks = writeTiles(w, blocks, t.below[sideW].each)
		}
	})
	w.EndSection()
	quantised.WriteBlocks(w, blocks)
	return w.Close()
}

// maxCouplingRank keeps sizes in range. R alone would then take 8 TB.
const maxCouplingRank = 1 << 20

// LoadFactor reads what Factor.Save wrote, and no further.
func LoadFactor[T kernel.Scalar](in io.Reader) (*Factor[T], error) {
	r := container.NewReader(in, container.HeaderOf[T](container.Factorisation))
	tol, cholesky, coupled, tree := r.Float(), r.Bool(), r.Bool(), indextree.Read(r)
	r.Require(cholesky || !coupled, "an LU factorisation has couplings")
	var blocks []*quantised.Block[T]
	var read func(node int32) *triangle[T]
	read = func(node int32) *triangle[T] {
		t := &triangle[T]{Range: tree.Nodes[node].Range}
		halves, n := tree.Parts(node)
		if n == 1 {
			for k := 0; k < t.Len() && !cholesky; k++ {
				t.swaps = append(t.swaps, r.Int(t.Len()))
			}
			t.leaf.Header = quantised.PlainHeader(t.Len(), t.Len())
			blocks = append(blocks, &t.leaf)
			return t
		}
		if coupled {
			rank := r.Int(maxCouplingRank)
			t.coupling = new(coupling[T])
			for k, cols := range []int{tree.Nodes[halves[0]].Len(), tree.Nodes[halves[1]].Len(), rank} {
				t.coupling.blocks()[k].Header = quantised.PlainHeader(rank, cols)
			}
			blocks = append(blocks, t.coupling.blocks()...)
		}
		for side := 0; side < len(t.below) && !coupled; side++ {
			if side == sideW && cholesky {
				t.below[side] = t.below[sideL]
				break
			}
			_, t.below[side] = readTiles[T](r, tree, tree, halves[1], halves[0])
			t.below[side].each(func(tile *tile[T]) { blocks = append(blocks, &tile.Block) })
		}
		t.halves = [2]*triangle[T]{read(halves[0]), read(halves[1])}
		return t
	}
	top := read(0)
	r.EndSection()
	quantised.ReadBlocks(r, blocks)
	if r.Err() != nil {
		return nil, r.Err()
	}
	return newFactor(tree, top, cholesky, tol, parallel.Workers(0)), nil
}
