package hmatrix

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
)

// A Share selects one process's local blocks, so that several processes can each
// build and store a part of a matrix, as the ranks do in package mpi. The parts
// have the dimensions of the whole matrix, and add up to it.
type Share struct {
	Index, Count int

	// Gather returns, in order of Index, the values that every part passes to
	// it. All parts call it the same number of times, unless one fails.
	Gather func(value float64) ([]float64, error)
}

func (s *Share) check() error {
	if s != nil && (s.Index < 0 || s.Index >= s.Count || s.Gather == nil) {
		return fmt.Errorf("%w: share %d of %d, or its Gather", ErrSetting, s.Index, s.Count)
	}
	return nil
}

// norm returns the norm of the whole, given that of this part.
func (s *Share) norm(part float64) (whole float64, err error) {
	if s == nil {
		return part, nil
	}
	parts, err := s.Gather(part)
	for _, v := range parts {
		whole = math.Hypot(whole, v)
	}
	return whole, err
}

// anywhere reports whether something holds of any part, given whether it does of this one.
func (s *Share) anywhere(holds bool) (bool, error) {
	var flag float64
	if holds {
		flag = 1
	}
	count, err := s.norm(flag)
	return count > 0, err
}

// assignLPT returns the jobs of one share, by longest-processing-time load
// balancing: from the costliest down, each goes to the least loaded share. Every
// share thus gets blocks of each size, and is balanced even if costs are misjudged.
func assignLPT[T kernel.Scalar](jobs []job[T], s *Share) []job[T] {
	if s == nil {
		return jobs
	}
	order := memory.Indices(len(jobs))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(jobs[b].cost(), jobs[a].cost()) })
	var local []int
	loads := make([]float64, s.Count)
	for _, i := range order {
		least, _ := simd.ArgMinAbs(loads)
		loads[least] += float64(jobs[i].cost())
		if least == s.Index {
			local = append(local, i)
		}
	}
	slices.Sort(local)
	assigned := make([]job[T], len(local))
	for k, i := range local {
		assigned[k] = jobs[i]
	}
	return assigned
}
