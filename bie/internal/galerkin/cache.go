package galerkin

import (
	"slices"
	"sync"

	"github.com/mosaic/mosaic/bie/internal/element"
	"gonum.org/v1/gonum/spatial/r3"
)

// A Cache keeps the integrals over pairs of elements from one matrix to the next, so that
// refining a part of a mesh costs only the pairs that change. It is for terms with no wavenumber.
type Cache struct {
	mutex         sync.Mutex
	current, last map[pairKey]cachedPair
	bytes         int
}

type pairKey struct {
	x, y                    elementKey
	single, double, adjoint float64
}

type elementKey struct {
	origin, middle r3.Vec
	functions      int
}

type cachedPair struct {
	tol     float64
	moments []float64
}

func keyOf(e *element.Element, functions int) elementKey {
	return elementKey{e.Origin, e.Middle, functions}
}

// Age forgets the pairs that have not been used since the last call.
func (c *Cache) Age() { c.last, c.current, c.bytes = c.current, make(map[pairKey]cachedPair), 0 }

// get sets dst, and reports true, if the pair is known about as accurately as tol.
func (c *Cache) get(dst []float64, key pairKey, tol float64) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	pair, ok := c.current[key]
	if !ok {
		if pair, ok = c.last[key]; ok {
			c.keep(key, pair)
		}
	}
	copy(dst, pair.moments)
	return ok && pair.tol <= cacheSlack*tol
}

func (c *Cache) put(moments []float64, key pairKey, tol float64) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.keep(key, cachedPair{tol, slices.Clone(moments)})
}

func (c *Cache) keep(key pairKey, pair cachedPair) {
	if c.bytes < maxCacheBytes {
		c.current[key], c.bytes = pair, c.bytes+8*len(pair.moments)+cacheEntryBytes
	}
}
