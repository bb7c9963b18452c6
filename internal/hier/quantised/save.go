package quantised

import (
	"slices"
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/container"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
)

// Write adds the header to a section, but for its size, which the reader knows.
func (h Header) Write(w *container.Writer) {
	w.Bool(h.Dense)
	for _, count := range h.Count {
		w.Int(int(count))
	}
}

// ReadHeader reads what Write wrote. The block has no numbers until ReadBlocks.
func ReadHeader[T dense.Scalar](r *container.Reader, rows, cols int) Block[T] {
	const maxRank = 1 << 24
	h := Header{Rows: int32(rows), Cols: int32(cols), Dense: r.Bool()}
	for tier := range h.Count {
		h.Count[tier] = int32(r.Int(max(maxRank, rows+1)))
	}
	whole := slices.Contains(h.Count[:], h.Rows) && h.Rank() == rows && rows > 0
	if !r.Require(cols > 0 && (!h.Dense || whole) && float64(h.Rank())*float64(rows+cols) < 1<<44, "a block has the wrong shape") {
		return Block[T]{}
	}
	return Block[T]{Header: h}
}

// sectionBytes is the size at which a section of blocks ends.
const sectionBytes = 32 << 20

// A section is a run of blocks.
type section[T dense.Scalar] struct {
	blocks []*Block[T]
	bytes  int
}

func sections[T dense.Scalar](blocks []*Block[T]) (all []section[T]) {
	first, bytes := 0, 0
	for i, b := range blocks {
		bytes += b.Bytes()
		if bytes >= sectionBytes || i+1 == len(blocks) {
			all, first, bytes = append(all, section[T]{blocks[first : i+1], bytes}), i+1, 0
		}
	}
	return all
}

// WriteBlocks finishes an object. It ends the first section, and writes the blocks'
// numbers as they are in memory, but little-endian and with zeros for padding.
func WriteBlocks[T dense.Scalar](w *container.Writer, blocks []*Block[T]) error {
	w.EndSection()
	var buffer []byte
	for _, s := range sections(blocks) {
		w.Section(s.bytes, func(write func([]byte)) {
			for _, b := range s.blocks {
				buffer = append(buffer[:0], container.Bytes(unsafe.Slice(b.data, b.Bytes()/8))...)
				b.convert(buffer)
				write(buffer)
			}
		})
	}
	return w.Close()
}

// convert takes a block's bytes between their forms in memory and in a file.
func (b *Block[T]) convert(data []byte) {
	run := func(words, size int) {
		if container.BigEndian {
			container.Swap(data[:words*size], size)
		}
		data = data[words*size:]
	}
	lengths := []int32{b.Cols, b.Rows}
	if b.Dense {
		lengths = lengths[:1]
		run(1, 8)
	} else {
		run(b.Rank(), 8)
	}
	for _, length := range lengths {
		for tier, count := range b.Count {
			run(int(count)*int(length)*scalar.Parts[T](), 8>>tier)
		}
		padding := len(data) % 8
		clear(data[:padding])
		data = data[padding:]
	}
}

// ReadBlocks reads what WriteBlocks wrote, into blocks from ReadHeader. It returns
// the reader's first failure.
func ReadBlocks[T dense.Scalar](r *container.Reader, blocks []*Block[T]) error {
	if !r.EndSection() || len(blocks) == 0 {
		return r.Err()
	}
	// Memory is made ready one section ahead, and no further, because the file
	// may hold less than it claims.
	ready := func(s section[T]) <-chan []float64 {
		done := make(chan []float64, 1)
		go func() { done <- memory.Touched(min(s.bytes, 4*sectionBytes)/8 + slack) }()
		return done
	}
	all := sections(blocks)
	next := ready(all[0])
	for k, s := range all {
		data := <-next
		if r.Err() != nil {
			break
		}
		if k+1 < len(all) {
			next = ready(all[k+1])
		}
		if s.bytes <= 4*sectionBytes {
			r.SectionInto(container.Bytes(data)[:s.bytes])
		} else if arrived := r.Section(s.bytes); arrived != nil {
			data = memory.Make[float64](s.bytes/8 + slack)
			copy(container.Bytes(data), arrived)
		}
		for _, b := range s.blocks {
			if size := b.Bytes() / 8; size > 0 && r.Err() == nil {
				b.data = &data[0]
				if container.BigEndian {
					b.convert(container.Bytes(data[:size]))
				}
				data = data[size:]
			}
		}
	}
	return r.Err()
}
