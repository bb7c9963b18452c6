package h2matrix

import (
	"context"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/indextree"
	"github.com/mosaic/mosaic/internal/hier/octree"
	"github.com/mosaic/mosaic/internal/hier/proxy"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// A sharedBasis is the nested basis of the rows or of the columns, in which the boxes of a level
// have one skeleton. It is written for the rows; that of the columns has the transposed kernel.
type sharedBasis[T kernel.Scalar] struct {
	kernel     proxy.Kernel[T]
	components int
	boxes      *octree.Tree
	slots      []int32 // each box's place in its level, or -1 if it needs no coefficients
	levels     []level[T]

	// toProxies is the kernel between each point, as it lies in its smallest box that has a slot,
	// and the proxy points of all levels.
	toProxies source.Filler[T]
}

// A level is the boxes of one size that have coefficients.
type level[T kernel.Scalar] struct {
	*proxy.Basis[T]
	boxes      []slot
	firstProxy int

	// transfers has U at the skeleton of each octant.
	transfers [1 << octree.MaxDim]dense.Mat[T]
}

type slot struct {
	children [1 << octree.MaxDim]int32 // the slot of each octant, or -1
	runs     []indextree.Range         // the positions that are in none of those
}

// newSharedBasis gives a slot to each box of a far block, and to its ancestors.
func newSharedBasis[T kernel.Scalar](k proxy.Kernel[T], p *octree.Partition, axis int) *sharedBasis[T] {
	b := &sharedBasis[T]{kernel: k, boxes: p.Trees[axis], levels: make([]level[T], len(p.FarPairs))}
	b.components, _ = k.Components()
	b.slots = make([]int32, len(b.boxes.Boxes))
	used := make([]bool, len(b.slots))
	for _, pair := range p.Far {
		if used[pair[axis]] = true; p.Symmetric {
			used[pair[1-axis]] = true
		}
	}
	b.place(0, used)
	return b
}

func (b *sharedBasis[T]) place(index int32, used []bool) {
	box, own := &b.boxes.Boxes[index], slot{children: [1 << octree.MaxDim]int32{-1, -1, -1, -1, -1, -1, -1, -1}}
	run := indextree.Range{Lo: box.Lo}
	for i := box.First; i < box.End; i++ {
		if b.place(i, used); b.slots[i] >= 0 {
			child := &b.boxes.Boxes[i]
			if run.Hi = child.Lo; run.Len() > 0 {
				own.runs = append(own.runs, run)
			}
			own.children[child.Octant()], used[index], run.Lo = b.slots[i], true, child.Hi
		}
	}
	if run.Hi = box.Hi; run.Len() > 0 {
		own.runs = append(own.runs, run)
	}
	if b.slots[index] = -1; used[index] && box.Level >= octree.FirstFarLevel {
		l := &b.levels[box.Level]
		b.slots[index], l.boxes = int32(len(l.boxes)), append(l.boxes, own)
	}
}

// localPoints returns the points in the tree's order, each from the lowest corner of the box whose run has it.
func (b *sharedBasis[T]) localPoints(cube *octree.Cube, points simd.Points) simd.Points {
	local := points.Gather(nil, b.boxes.Order)
	for index, box := range b.boxes.Boxes {
		if b.slots[index] < 0 {
			continue
		}
		for _, run := range b.levels[box.Level].boxes[b.slots[index]].runs {
			for d := range local.Dim {
				x, corner := indextree.Of(local.Axis(d), run, 1), float64(box.Index[d])*cube.Width(box.Level)
				for i := range x {
					x[i] = (x[i] - cube.Origin[d]) - corner
				}
			}
		}
	}
	return local
}

// fit finds the bases of the levels, the coarsest first since it is the likeliest to fail.
func (b *sharedBasis[T]) fit(ctx context.Context, workers int, cube *octree.Cube, goal proxy.Goal) error {
	count := func(int) int { return max(len(b.levels)-octree.FirstFarLevel, 0) }
	return parallel.Stages(ctx, workers, 2, count, func(context.Context) func(stage, k int) error {
		s := new(dense.Scratch)
		return func(stage, k int) (err error) {
			if k += octree.FirstFarLevel; stage == 0 {
				b.levels[k].Basis, err = proxy.New(s, b.kernel, cube, k, goal)
			} else if k+1 < len(b.levels) {
				b.setTransfers(s, cube, k)
			}
			return err
		}
	})
}

// setProxies follows fit, given the local points.
func (b *sharedBasis[T]) setProxies(local simd.Points, coarse bool) {
	var sets []simd.Points
	for k, first := octree.FirstFarLevel, 0; k < len(b.levels); k++ {
		l := &b.levels[k]
		sets, l.firstProxy, first = append(sets, l.Proxies), first, first+l.ProxyLen()
	}
	if all := joinPoints(sets, local.Dim); all.Len > 0 {
		if b.toProxies = b.kernel.Between(local, all); coarse {
			b.toProxies = source.Coarse(b.toProxies)
		}
	}
}

func (b *sharedBasis[T]) setTransfers(s *dense.Scratch, cube *octree.Cube, k int) {
	defer s.Release(s.Mark())
	parent, child, octants := &b.levels[k], &b.levels[k+1], 1<<cube.Dim
	if parent.Rank() == 0 || child.Rank() == 0 {
		return
	}
	skeletons := proxy.Shifted(child.Skeleton, cube.Width(k+1), octants, func(octant, d int) int { return octant >> d & 1 })
	u := parent.At(s, b.kernel, skeletons).Clone()
	for octant := range octants {
		parent.transfers[octant] = u.RowRange(octant*child.Rank(), (octant+1)*child.Rank())
	}
}

func joinPoints(sets []simd.Points, dim int) (all simd.Points) {
	for d := range dim {
		for _, x := range sets {
			all.Data = append(all.Data, x.Axis(d)...)
		}
	}
	all.Len, all.Stride, all.Dim = len(all.Data)/dim, len(all.Data)/dim, dim
	return all
}

func (b *sharedBasis[T]) bytes(dim int) int64 {
	const boxBytes = 100
	total := int64(len(b.boxes.Boxes))*boxBytes + int64(len(b.boxes.Order)*8*(1+dim))
	for _, l := range b.levels {
		if l.Basis != nil {
			total += l.Bytes() + int64(8*scalar.Parts[T]()<<dim*l.transfers[0].Rows*l.transfers[0].Cols)
		}
	}
	return total
}

// coefficients returns room for those of each level, with a row for each slot.
func (b *sharedBasis[T]) coefficients() []dense.Mat[T] {
	all := make([]dense.Mat[T], len(b.levels))
	for k, l := range b.levels {
		if l.Basis != nil {
			all[k] = dense.Wrap(memory.Make[T](len(l.boxes)*l.Rank()), len(l.boxes), l.Rank())
		}
	}
	return all
}

// sweep is a step of the upward pass for the slots of level k from lo to hi: it sets their
// coefficients from x and from their children's. If down is set it is the transpose, and adds to those.
func (b *sharedBasis[T]) sweep(s *dense.Scratch, k, lo, hi int, x []T, coefficients []dense.Mat[T], down bool) {
	l, own := &b.levels[k], coefficients[k].RowRange(lo, hi)
	if l.Rank() == 0 {
		return
	}
	defer s.Release(s.Mark())
	if !down {
		own.Zero()
	}
	b.sweepPoints(s, l, l.boxes[lo:hi], x, own, down)
	for octant, transfer := range l.transfers {
		pairs := make([]octree.Pair, 0, sweepBatch)
		for i, box := range l.boxes[lo:hi] {
			if child := box.children[octant]; child >= 0 && down {
				pairs = append(pairs, octree.Pair{child, int32(i)})
			} else if child >= 0 {
				pairs = append(pairs, octree.Pair{int32(i), child})
			}
		}
		switch {
		case transfer.Rows == 0 || len(pairs) == 0:
		case down:
			translate(s, coefficients[k+1], own, pairs, transpose(s, transfer))
		default:
			translate(s, own, coefficients[k+1], pairs, transfer)
		}
	}
}

// sweepPoints is the part of sweep between some boxes and the points in their runs.
func (b *sharedBasis[T]) sweepPoints(s *dense.Scratch, l *level[T], boxes []slot, x []T, own dense.Mat[T], down bool) {
	having := s.Ints(len(boxes))[:0]
	for i := range boxes {
		if boxes[i].runs != nil {
			having = append(having, i)
		}
	}
	values, gathered := dense.Temp[T](s, len(having), l.ProxyLen()).Zero(), dense.Temp[T](s, len(having), l.Rank())
	if down && len(having) > 0 {
		for k, i := range having {
			copy(gathered.Row(k), own.Row(i))
		}
		values = l.Charges(s, gathered)
	}
	proxies := source.Span{Lo: l.firstProxy, Hi: l.firstProxy + l.ProxyLen()}
	for k, i := range having {
		for _, run := range boxes[i].runs {
			var forward, backward dense.Operands[T]
			if part := indextree.Of(x, run, b.components); down {
				forward = dense.Operands[T]{Y: part, X: values.Row(k)}
			} else {
				backward = dense.Operands[T]{Y: values.Row(k), X: part}
			}
			source.Multiply(s, b.toProxies, source.Span{Lo: b.components * int(run.Lo), Hi: b.components * int(run.Hi)}, proxies, forward, backward, 1)
		}
	}
	if !down && len(having) > 0 {
		gathered = l.Coefficients(s, values)
		for k, i := range having {
			copy(own.Row(i), gathered.Row(k))
		}
	}
}
