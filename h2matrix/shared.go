package h2matrix

import (
	"slices"
	"sync"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/matvec"
	"github.com/mosaic/mosaic/internal/hier/octree"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/kernel"
)

// shared is the form N + U·S·Vᵀ in which the boxes of a level share their bases, and the blocks at
// one offset their coupling matrix, as in a fast multipole method. Scalings of the source are
// applied to the vectors.
type shared[T kernel.Scalar] struct {
	common[T]
	products  int // as in Settings
	partition *octree.Partition
	near      blockSparse[T]
	far       []octree.Pair
	bases     [2]*sharedBasis[T]
	scalings  [2][]T
	couplings []sharedCoupling[T] // by level
}

// A translation is the far blocks at one offset that add to one group of a level's slots.
type translation struct {
	level  int
	offset octree.Offset
	pairs  []octree.Pair // the slot that is added to, and the other
}

// schedule returns the translations of each group of slots on one axis.
func (m *shared[T]) schedule(to, workers int) (groups [][]translation) {
	levels := m.bases[to].levels
	first, size := make([]int, len(levels)+1), make([]int, len(levels))
	for k, l := range levels {
		size[k] = min(max(len(l.boxes)/(2*workers)+1, minGroupSlots), maxGroupSlots)
		first[k+1] = first[k] + (len(l.boxes)+size[k]-1)/size[k]
	}
	each := func(visit func(bucket int, slots octree.Pair)) {
		for _, pair := range m.far {
			row, col := m.partition.Boxes(pair)
			slots, offset := octree.Pair{m.bases[to].slots[pair[to]], m.bases[1-to].slots[pair[1-to]]}, octree.OffsetOf(row, col)
			visit((first[row.Level]+int(slots[0])/size[row.Level])*octree.Offsets+int(offset), slots)
			if m.symmetric {
				visit((first[row.Level]+int(slots[1])/size[row.Level])*octree.Offsets+int(offset.Reversed()), octree.Pair{slots[1], slots[0]})
			}
		}
	}
	// A counting sort.
	ends := make([]int32, first[len(levels)]*octree.Offsets+1)
	each(func(bucket int, _ octree.Pair) { ends[bucket+1]++ })
	for bucket := range len(ends) - 1 {
		ends[bucket+1] += ends[bucket]
	}
	sorted := make([]octree.Pair, ends[len(ends)-1])
	each(func(bucket int, slots octree.Pair) { sorted[ends[bucket]], ends[bucket] = slots, ends[bucket]+1 })
	groups = make([][]translation, first[len(levels)])
	for bucket, k, start := 0, 0, int32(0); bucket < len(ends)-1; bucket, start = bucket+1, ends[bucket] {
		group := bucket / octree.Offsets
		for group >= first[k+1] {
			k++
		}
		if start < ends[bucket] && m.couplings[k].kernel != nil {
			groups[group] = append(groups[group], translation{k, octree.Offset(bucket % octree.Offsets), sorted[start:ends[bucket]]})
		}
	}
	slices.Reverse(groups) // the fullest first
	return groups
}

func (m *shared[T]) matVec(workers int) matvec.Func[T] {
	plans := m.near.plans(workers)
	schedules := [2]func() [][]translation{}
	for to := range schedules {
		schedules[to] = sync.OnceValue(func() [][]translation { return m.schedule(to, workers) })
	}
	return func(b *matvec.Batch[T]) func() {
		p := &sharedProduct[T]{shared: m, Batch: b}
		near := matvec.NewSum(b, func(s *dense.Scratch, i int, toRows, toCols []T) { m.near.multiply(s, i, toRows, toCols, b.X, b.Width) })
		return func() {
			if p.to = rowAxis; b.Transposed && !m.symmetric {
				p.to = colAxis
			}
			near.Run(b.Y, plans)
			for vector := range b.Width {
				p.addFarField(vector, schedules[p.to]())
			}
		}
	}
}

// A sharedProduct is the workspace of a product's far field.
type sharedProduct[T kernel.Scalar] struct {
	*shared[T]
	*matvec.Batch[T]
	to           int // the axis of y
	vector       []T
	coefficients [2][]dense.Mat[T] // of the rows and of the columns
}

// addFarField adds U·S·Vᵀ·x, or the transpose's product, for one of the batch's vectors.
func (p *sharedProduct[T]) addFarField(vector int, groups [][]translation) {
	to, from := p.to, 1-p.to
	if p.coefficients[0] == nil {
		p.coefficients = [2][]dense.Mat[T]{p.bases[rowAxis].coefficients(), p.bases[colAxis].coefficients()}
	}
	p.vector = matvec.Resize(p.vector, len(p.X)/p.Width)
	for i, factors := 0, p.scalings[from]; i < len(p.vector); i++ {
		if p.vector[i] = p.X[i*p.Width+vector]; factors != nil {
			p.vector[i] *= factors[i]
		}
	}
	for k := len(p.couplings) - 1; k >= octree.FirstFarLevel; k-- {
		p.sweep(from, k, false)
		p.coefficients[to][k].Zero()
	}
	p.Team.Run(len(groups), func(worker, group int) {
		for _, t := range groups[group] {
			p.couplings[t.level].multiply(p.Scratch[worker], p.coefficients[to][t.level], p.coefficients[from][t.level], t, to == colAxis, p.symmetric)
		}
	})
	p.vector = matvec.Resize(p.vector, len(p.Y)/p.Width)
	clear(p.vector)
	for k := octree.FirstFarLevel; k < len(p.couplings); k++ {
		p.sweep(to, k, true)
	}
	for i, v := range p.vector {
		if p.scalings[to] != nil {
			v *= p.scalings[to][i]
		}
		p.Y[i*p.Width+vector] += v
	}
}

func (p *sharedProduct[T]) sweep(axis, level int, down bool) {
	n := len(p.bases[axis].levels[level].boxes)
	p.Team.Run((n+sweepBatch-1)/sweepBatch, func(worker, k int) {
		p.bases[axis].sweep(p.Scratch[worker], level, k*sweepBatch, min((k+1)*sweepBatch, n), p.vector, p.coefficients[axis], down)
	})
}

// entry returns the source's own.
func (m *shared[T]) entry(p, q int32) T {
	one := make([]T, 1)
	m.near.matrix.Filler.Fill(new(dense.Scratch), one, source.Span{Lo: int(p), Hi: int(p) + 1}, source.Span{Lo: int(q), Hi: int(q) + 1}, false)
	return one[0]
}

func (m *shared[T]) distinctBases() []*sharedBasis[T] {
	if m.symmetric {
		return m.bases[:1]
	}
	return m.bases[:]
}

func (m *shared[T]) stats() hmatrix.Stats {
	const pairBytes = 24 // with its two translations
	s := hmatrix.Stats{DenseBlocks: len(m.partition.Near), LowRankBlocks: len(m.far)}
	s.Bytes = m.near.bytes() + pairBytes*int64(len(m.far)+len(m.partition.Near))
	rows, _ := m.src.Points()
	_, dim := rows.Dims()
	for k := range m.couplings {
		s.Bytes += m.couplings[k].bytes(dim)
	}
	slots := 0
	for axis, b := range m.distinctBases() {
		s.Bytes += b.bytes(dim) + m.trees[axis].Bytes() + int64(m.trees[axis].Len())*positionBytes(m.src)
		for _, l := range b.levels {
			if l.Basis != nil {
				s.MaxRank, s.MeanRank, slots = max(s.MaxRank, l.Rank()), s.MeanRank+float64(l.Rank()*len(l.boxes)), slots+len(l.boxes)
			}
		}
	}
	s.MeanRank /= float64(max(slots, 1))
	return s
}

func (m *shared[T]) blocks(yield func(rows, cols indextree.Range, rank int) bool) {
	for _, r := range m.near.ranges {
		if !yield(r.rows, r.cols, 0) {
			return
		}
	}
	for _, pair := range m.far {
		row, _ := m.partition.Boxes(pair)
		r := m.rangeOf(pair)
		if rank := min(m.bases[rowAxis].levels[row.Level].Rank(), m.bases[colAxis].levels[row.Level].Rank()); rank > 0 && !yield(r.rows, r.cols, rank) {
			return
		}
	}
}

// rangeOf returns a block's rows and columns, of which a point may have several.
func (m *shared[T]) rangeOf(pair octree.Pair) blockRange {
	row, col := m.partition.Boxes(pair)
	p, q := int32(m.bases[rowAxis].components), int32(m.bases[colAxis].components)
	return blockRange{indextree.Range{Lo: p * row.Lo, Hi: p * row.Hi}, indextree.Range{Lo: q * col.Lo, Hi: q * col.Hi}}
}
