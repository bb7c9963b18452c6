package arm64

import "slices"

// The generator takes several independent vectors through each operation in turn, which
// overlaps their latencies but keeps all their temporaries live at once. A processor that
// runs out of order needs only part of that. So short runs of instructions that take more
// registers than they free are sunk to where their result is first needed.

// A run is instructions that move together.
type run []*Instruction

// sink moves runs of up to limit instructions, within each block.
func (f *Function) sink(limit int) {
	lives := f.lifetimes()
	for i := 0; i < len(f.code); i++ {
		lo, hi := f.block(i)
		f.sinkBlock(lo, hi, limit, lives)
		i = hi
	}
}

func (f *Function) sinkBlock(lo, hi, limit int, lives []lifetime) {
	runs := make([]run, hi-lo)
	born := map[*Instruction]int{} // how many vectors start their life there
	lastRun := map[Register]int{}  // of the vectors that end theirs in this block
	for i, in := range f.code[lo:hi] {
		runs[i] = run{in}
		for _, r := range slices.Concat(in.in, in.out) {
			if f.classes[r] == Vector && lives[r].to < 2*hi {
				lastRun[r] = i
			}
			if f.classes[r] == Vector && lives[r].from == 2*(lo+i)+1 {
				born[in]++
			}
		}
	}
	for i, moving := range runs {
		taken, dying := 0, map[Register]bool{}
		for _, in := range moving {
			taken += born[in]
			for _, r := range in.in {
				if last, ok := lastRun[r]; ok && last == i {
					dying[r] = true
				}
			}
		}
		if len(moving) > limit || taken <= len(dying) {
			continue
		}
		j := i + 1 + slices.IndexFunc(runs[i+1:], moving.mustPrecede)
		if j == i {
			continue
		}
		// All but the last of runs[j] have already sunk past these.
		runs[i], runs[j] = nil, slices.Insert(runs[j], len(runs[j])-1, moving...)
		for _, in := range moving {
			for _, r := range in.in {
				if last, ok := lastRun[r]; ok {
					lastRun[r] = max(last, j)
				}
			}
		}
	}
	copy(f.code[lo:hi], slices.Concat(runs...))
}

// mustPrecede reports whether exchanging two runs could change a result.
func (first run) mustPrecede(second run) bool {
	for _, a := range first {
		for _, b := range second {
			if slices.ContainsFunc(a.out, b.touches) || slices.ContainsFunc(b.out, a.reads) ||
				a.effect == loads && b.effect == stores || a.effect == stores && (b.effect == loads || b.effect == stores) {
				return true
			}
		}
	}
	return false
}
