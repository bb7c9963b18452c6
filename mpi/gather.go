//go:build mpi

package mpi

import (
	"iter"
	"slices"

	"github.com/mosaic/mosaic/internal/base/container"
)

// Gather yields, on rank 0, each rank's number and the data that it passes, and nothing on the others. Rank 0
// holds those of one at a time, so it can write a result that it has no room for. Every rank must
// range over the sequence once. If the job has failed, that unwinds to [Run], as a product does.
func (w *World) Gather(data []byte) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		c := w.messages
		tag := c.NextTag()
		if c.Rank > 0 {
			if wanted := c.Receive(0, tag); wanted[0] > 0 {
				words := make([]float64, 1+(len(data)+7)/8)
				words[0] = float64(copy(container.Bytes(words[1:]), data))
				c.Send(0, tag, words)
			}
			return
		}
		wanted := yield(0, slices.Clip(data))
		for rank := 1; rank < c.Size; rank++ {
			if !wanted {
				c.Send(rank, tag, []float64{0})
				continue
			}
			c.Send(rank, tag, []float64{1})
			words := c.Receive(rank, tag)
			wanted = yield(rank, container.Bytes(words[1:])[:int(words[0])])
		}
	}
}
