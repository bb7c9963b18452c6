package app

import (
	"errors"
	"fmt"
	"math"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/app/sysmem"
	"github.com/mosaic/mosaic/mesh"
)

// budget returns the bytes that a matrix may take beside those that are held
// already, or 0 if there is no known limit. Memory may ask for more than is free,
// but not for more than the process could survive.
func (o Options) budget(held int64) int64 {
	limits := sysmem.Current()
	fatal := limits.Tightest(sysmem.Killed, sysmem.Refused).Room
	switch {
	case o.Memory > 0:
		return max(1, min(int64(o.Memory)-held, int64(fatal)))
	case limits.Tightest().Room == sysmem.Unlimited:
		return 0
	}
	return max(1, int64(min(limits.Tightest(sysmem.Slowed).Room/10*budgetTenths, fatal/10*fatalTenths)))
}

// HeapLimit returns the soft limit that suits the Go runtime, or 0 for none.
func HeapLimit() int64 {
	room := sysmem.Current().Tightest().Room
	if room == sysmem.Unlimited {
		return 0
	}
	return max(minHeapLimit, int64(room)/10*fatalTenths)
}

// ErrNoRoom is matched by the error of vectors, a grid or a mesh that cannot fit.
var ErrNoRoom = errors.New("no room")

type noRoom struct{ error }

func (noRoom) Is(target error) bool { return target == ErrNoRoom }

// reserve returns an error if the process cannot hold so many bytes at once. They
// are not a matrix's, so Memory does not count them.
func (o Options) reserve(bytes float64, format string, args ...any) error {
	limit := sysmem.Current().Tightest(sysmem.Killed, sysmem.Refused)
	if bytes <= float64(limit.Room) {
		return nil
	}
	return noRoom{fmt.Errorf("%s need at least about %v of memory, and %v", fmt.Sprintf(format, args...), sysmem.Size(toBytes(bytes)), limit)}
}

func toBytes(v float64) int64 { return int64(min(v, math.MaxInt64/2)) }

// vectorBytes is the size of this rank's rows of the result that a matrix makes of v.
func vectorBytes(m Summary, v Vectors) float64 {
	bytes := 8 * float64(m.HeldRows) * float64(v.Count)
	if v.Complex || m.Complex {
		return 2 * bytes
	}
	return bytes
}

// CheckProduct returns an error if the product of a matrix with x cannot fit.
func (o Options) CheckProduct(m Summary, x Vectors) error {
	return o.reserve(vectorBytes(m, x), "%d products of %d rows", x.Count, m.Rows)
}

// CheckSolve returns an error if the vectors of a solve for f cannot fit.
func (o Options) CheckSolve(m Summary, f Vectors) error {
	return o.reserve(solveCopies*vectorBytes(m, f), "%d right-hand sides of %d rows", f.Count, m.Rows)
}

// CheckGrid returns an error if the predictions on a grid cannot fit: its points
// as they are made and as they are written, and a mean for each.
func (o Options) CheckGrid(points, dim, draws int) error {
	return o.reserve(8*float64(points)*float64(2*dim+2+3*draws), "the predictions at %d points", points)
}

// CheckPanels returns an error if no equation on a mesh, with each panel cut into
// 4^refine, could fit. It spares making the finer mesh.
func (o Options) CheckPanels(m *mesh.Mesh, refine int) error {
	n := float64(len(m.Panels)) * math.Pow(4, float64(refine))
	if n > maxMeshPanels {
		return nil // package mesh refuses it
	}
	return o.reserve(o.panelBytes(m)*n, "%.0f panels", n)
}

// collocates reports whether package bie solves on m with constant densities at centroids.
func (o Options) collocates(m *mesh.Mesh) bool { return o.Order == 0 && m.Order() == 1 }

// panelBytes returns the least memory that a solve takes for each panel.
func (o Options) panelBytes(m *mesh.Mesh) float64 {
	if o.collocates(m) {
		return leastPanelBytes
	}
	return leastElementBytes * float64(o.Order+1)
}

// restart returns the length of a GMRES cycle whose bases take at most half of
// the memory that is left, or 0 if the solver's default does.
func (o Options) restart(m Summary, f Vectors) int {
	if o.World != nil {
		return 0 // the ranks must agree
	}
	f.Count = min(f.Count, basesAtOnce)
	fit := float64(sysmem.Current().Tightest().Room) / 2 / vectorBytes(m, f)
	if fit >= defaultRestart {
		return 0
	}
	return max(minRestart, int(fit))
}

// beyond returns the error of a need that an estimate puts clearly above the budget.
func beyond(need float64, budget int64) error {
	if budget > 0 && need > estimateMargin*float64(budget) {
		return &hmatrix.MemoryError{Budget: budget, Needed: toBytes(need)}
	}
	return nil
}
