package comm

import (
	"slices"
	"sync"

	"github.com/mosaic/mosaic/internal/base/memory"
)

// A Route is the rows of a vector that go to one rank, or come from it, in one message.
type Route struct {
	Rank int
	Rows []int32
}

// Add appends rows lo to hi-1.
func (r *Route) Add(lo, hi int) {
	for i := lo; i < hi; i++ {
		r.Rows = append(r.Rows, int32(i))
	}
}

func (r *Route) pack(data, x []float64, width int) []float64 {
	for k, i := range r.Rows {
		if width == 1 {
			data[k] = x[i]
		} else {
			copy(data[k*width:][:width], x[int(i)*width:])
		}
	}
	return data
}

func (r *Route) unpack(x, data []float64, width int, add bool) {
	if width == 1 && !add { // the usual case, in a tight loop
		for k, i := range r.Rows {
			x[i] = data[k]
		}
		return
	}
	for k, i := range r.Rows {
		row := x[int(i)*width:][:width]
		for j, v := range data[k*width:][:width] {
			if add {
				v += row[j]
			}
			row[j] = v
		}
	}
}

// A Scatter is a fixed pattern by which rows of a vector go from their owners to other places,
// as in PETSc's VecScatter. The n-th row that one rank has for another is the n-th that the other expects.
type Scatter struct{ Out, In []Route }

// Reversed returns the pattern that takes each row back.
func (s Scatter) Reversed() Scatter { return Scatter{s.In, s.Out} }

// Bytes returns the memory that the pattern holds.
func (s Scatter) Bytes() (bytes int64) {
	for _, route := range slices.Concat(s.Out, s.In) {
		bytes += 4 * int64(cap(route.Rows))
	}
	return bytes
}

// A Transfer is a Scatter under way.
type Transfer struct {
	c          *Comm
	in         []Route
	tag, width int
	own        []float64 // what this rank has for itself
}

// Start sends the rows of x, each of width values, and does not wait.
func (s Scatter) Start(c *Comm, x []float64, width int) Transfer {
	t := Transfer{c: c, in: s.In, tag: c.NextTag(), width: width}
	for _, route := range s.Out {
		if len(route.Rows) == 0 {
			continue
		}
		if data := route.pack(c.Buffers.Get(len(route.Rows)*width), x, width); route.Rank == c.Rank {
			t.own = data
		} else {
			c.send(Message{Rank: route.Rank, Data: data, Pooled: true}, t.tag)
		}
	}
	return t
}

// Set waits for the rows that come to this rank, and puts them in x.
func (t Transfer) Set(x []float64) { t.finish(x, false) }

// Add is Set, but adds them to x, in a fixed order.
func (t Transfer) Add(x []float64) { t.finish(x, true) }

func (t Transfer) finish(x []float64, add bool) {
	for _, route := range t.in {
		if len(route.Rows) == 0 {
			continue
		}
		data := t.own
		if route.Rank != t.c.Rank {
			data = t.c.ReceiveLen(route.Rank, t.tag, len(route.Rows)*t.width)
		}
		route.unpack(x, data, t.width, add)
		t.c.Buffers.Put(data)
	}
}

// A Pool keeps the buffers of scatters. As garbage, they would let the heap grow to twice the matrix.
type Pool struct {
	mu       sync.Mutex
	byLength map[int][][]float64
}

// maxIdle bounds the buffers of one length, on a rank that gets more than it sends.
const maxIdle = 8

// Get returns n undefined values.
func (p *Pool) Get(n int) (buffer []float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	idle := p.byLength[n]
	if len(idle) == 0 {
		return memory.Make[float64](n)
	}
	buffer = idle[0]
	p.byLength[n] = slices.Delete(idle, 0, 1)
	return buffer
}

// Put keeps a buffer that is no longer used.
func (p *Pool) Put(buffer []float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if idle := p.byLength[len(buffer)]; len(idle) < maxIdle {
		p.byLength[len(buffer)] = append(idle, buffer)
	}
}
