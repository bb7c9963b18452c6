package h2matrix

import (
	"context"
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/hier/quantised"
)

const storedBytes = int64(unsafe.Sizeof(quantised.Block[float64]{}))

// cache stores blocks, the near field first, until the memory budget is spent.
// absTol gives the quantisation error that each may have.
func (b *builder[T]) cache(ctx context.Context, m *nested[T], absTol [2][]float64) error {
	budget := b.CacheBytes
	if budget == 0 && !source.IsCheap(b.matrix.Filler) {
		budget = defaultCacheBytes
	}
	if b.MaxBytes > 0 {
		budget = min(budget, (b.MaxBytes-m.bytes())/2) // leave room for a preconditioner
	}
	if float64(m.unstoredEntries()) > b.readsLeft() {
		return nil
	}
	for kind := range m.sparse {
		l := &m.sparse[kind]
		// Each round takes as many blocks as would fit at full precision, so
		// that which are stored does not depend on who finishes first.
		for {
			first, end := len(l.stored), len(l.stored)
			for room := budget; end < len(l.ranges); end++ {
				room -= storedBytes + 8 + int64(8*scalar.Parts[T]()*l.ranges[end].area())
				if room < 0 {
					break
				}
			}
			if end == first {
				break
			}
			l.stored = append(l.stored, make([]quantised.Block[T], end-first)...)
			if err := b.store(ctx, l, first, absTol[kind]); err != nil {
				return err
			}
			for i := first; i < end; i++ {
				budget -= storedBytes + int64(l.stored[i].Bytes())
			}
		}
	}
	return nil
}

// store sets the stored blocks of l from first on.
func (b *builder[T]) store(ctx context.Context, l *blockSparse[T], first int, absTol []float64) error {
	const batch = 32
	return parallel.For(ctx, b.Workers, (len(l.stored)-first+batch-1)/batch, func(ctx context.Context) parallel.Task {
		r, arena := l.matrix.Reader(ctx), new(quantised.Arena)
		return func(k int) error {
			r.Count = 0
			for i := first + k*batch; i < min(first+(k+1)*batch, len(l.stored)); i++ {
				mark := r.Scratch.Mark()
				if a := r.Block(l.ranges[i].spans()); a.Norm() > absTol[i] {
					l.stored[i], _ = quantised.Dense(arena, a, b.quantisation(absTol[i]))
				}
				r.Scratch.Release(mark)
			}
			b.evaluations.Add(r.Count)
			return r.Err()
		}
	})
}
