package arm64

import "slices"

// A lifetime is the span in which a register holds a value. Instruction i reads at time
// 2i and writes at 2i+1, so that a result can take the register of an operand.
type lifetime struct{ from, to int }

func (l lifetime) covers(time int) bool { return l.from <= time && time <= l.to }

// within reports whether the value lives only in instructions lo to hi-1.
func (l lifetime) within(lo, hi int) bool { return l.from >= 2*lo && l.to < 2*hi }

// A loop is the instructions from a label to a branch back to it.
type loop struct{ head, tail int }

// loops lists inner loops before those around them.
func (f *Function) loops() (all []loop) {
	heads := map[string]int{}
	for i, in := range f.code {
		if in.effect == labels {
			heads[in.label] = i
		} else if head, ok := heads[in.label]; ok {
			all = append(all, loop{head, i})
		}
	}
	return all
}

// lifetimes returns each register's, or an empty one if it is not used. A value that
// enters a loop lives to the loop's end.
func (f *Function) lifetimes() []lifetime {
	lives := slices.Repeat([]lifetime{{2 * len(f.code), -1}}, len(f.classes))
	for i, in := range f.code {
		for written, registers := range [][]Register{in.in, in.out} {
			for _, r := range registers {
				lives[r] = lifetime{min(lives[r].from, 2*i+written), 2*i + written}
			}
		}
	}
	for _, l := range f.loops() {
		for r, life := range lives {
			if life.covers(2 * l.head) {
				lives[r].to = max(life.to, 2*l.tail+1)
			}
		}
	}
	return lives
}

// peak returns the largest number of a class's registers that are live at once, and the
// first time at which they are.
func (f *Function) peak(c Class, lives []lifetime) (most, time int) {
	change := make([]int, 2*len(f.code)+1)
	for r, life := range lives {
		if f.classes[r] == c && life.to >= 0 {
			change[life.from]++
			change[life.to+1]--
		}
	}
	live := 0
	for t, c := range change {
		live += c
		if live > most {
			most, time = live, t
		}
	}
	return most, time
}
