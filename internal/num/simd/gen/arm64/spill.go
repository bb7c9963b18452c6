package arm64

import (
	"math"
	"slices"
)

// A spiller moves values to memory until the rest fit in registers. It follows Belady's
// rule: where most are live, give up the one whose next use is furthest away.
type spiller struct {
	*Function
	saved map[Register]Address // reloaded values that do not change
}

// storePenalty is how many times further away a value's next use must be, if it has to be
// stored as well as loaded. Empirical, from llvm-mca; only speed rests on it.
const storePenalty = 3

// spill leaves at most available of a class's registers live at any time.
func (s spiller) spill(c Class, available int) {
	for {
		lives := s.lifetimes()
		most, time := s.peak(c, lives)
		if most <= available {
			return
		}
		at := time / 2
		lo, hi := s.block(at)
		var victim Register
		furthest := 0
		for i, life := range lives {
			r := Register(i)
			if s.classes[r] != c || !life.covers(time) || s.code[at].touches(r) {
				continue
			}
			if d := s.distance(r, life, lo, at, hi); d > furthest {
				victim, furthest = r, d
			}
		}
		if lives[victim].within(lo, hi) {
			s.split(victim, at, hi)
		} else {
			s.confine(victim)
		}
	}
}

// distance returns the merit of spilling r at instruction at of the block from lo to hi.
func (s spiller) distance(r Register, life lifetime, lo, at, hi int) int {
	// Counting on from the block's start treats it as the body of a loop.
	next := slices.IndexFunc(slices.Concat(s.code[at:hi], s.code[lo:at]), func(in *Instruction) bool { return in.touches(r) })
	_, isSaved := s.saved[r]
	switch {
	case next < 0:
		return math.MaxInt
	case isSaved || !life.within(lo, hi) && s.lastWrite(r, lo, hi) < 0:
		return storePenalty * next
	}
	return next
}

// lastWrite returns the last of instructions lo to hi-1 that writes r, or -1.
func (f *Function) lastWrite(r Register, lo, hi int) int {
	for i := hi - 1; i >= lo; i-- {
		if f.code[i].writes(r) {
			return i
		}
	}
	return -1
}

// split frees the register of r, which lives in one block, around instruction at.
func (s spiller) split(r Register, at, hi int) {
	home, isSaved := s.saved[r]
	if !isSaved {
		home = s.Local(16)
	}
	s.reload(r, home, at, hi)
	if !isSaved {
		s.insert(s.lastWrite(r, 0, at)+1, stores, home, r)
	} else if i := s.lastWrite(r, 0, at); !slices.ContainsFunc(s.code[i+1:at], func(in *Instruction) bool { return in.reads(r) }) {
		s.code = slices.Delete(s.code, i, i+1) // a reload that nothing uses any more
	}
}

// confine keeps r in memory between blocks.
func (s spiller) confine(r Register) {
	home, isConstant := s.constants[r]
	if isConstant {
		s.code = slices.DeleteFunc(s.code, func(in *Instruction) bool { return in.writes(r) })
	} else {
		home = s.Local(16)
	}
	for i := 0; i < len(s.code); i++ {
		if !s.code[i].touches(r) {
			continue
		}
		_, hi := s.block(i)
		local := s.reload(r, home, i, hi)
		_, hi = s.block(i)
		if _, isSaved := s.saved[local]; !isSaved {
			s.insert(s.lastWrite(local, i, hi)+1, stores, home, local)
		}
	}
}

// reload gives r a new name in instructions lo to hi-1, and loads that from home before
// its first use.
func (s spiller) reload(r Register, home Address, lo, hi int) Register {
	local := s.New(s.classes[r])
	if s.lastWrite(r, lo, hi) < 0 {
		s.saved[local] = home
	}
	first := lo + slices.IndexFunc(s.code[lo:hi], func(in *Instruction) bool { return in.touches(r) })
	for _, in := range s.code[first:hi] {
		for _, registers := range [][]Register{in.in, in.out} {
			for k := range registers {
				if registers[k] == r {
					registers[k] = local
				}
			}
		}
	}
	if s.code[first].reads(local) {
		s.insert(first, loads, home, local)
	}
	return local
}

func (s spiller) insert(i int, e effect, home Address, r Register) {
	s.code = slices.Insert(s.code, i, s.transfer(e, home, 16, r))
}
