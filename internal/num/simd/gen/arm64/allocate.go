package arm64

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// physical lists the registers that a function may use. R18 belongs to the system on
// macOS and Windows; in Go, R27 is the assembler's, R28 the goroutine, R29 the frame
// pointer and R30 the return address. Go's callers save all the others.
var physical = [...][]int{
	General: slices.Concat(interval(0, 17), interval(19, 26)),
	Vector:  interval(0, 31),
}

func interval(first, last int) (all []int) {
	for r := first; r <= last; r++ {
		all = append(all, r)
	}
	return all
}

// sinkLimits are the lengths of run that are tried. Longer runs save more registers, and
// leave the processor less to overlap. Empirical, from llvm-mca; only speed rests on them.
var sinkLimits = []int{0, 1, 2, 3, 4, 6}

// Assembly returns the function in Go's syntax.
func (f *Function) Assembly() string {
	f.code = slices.DeleteFunc(f.code, func(in *Instruction) bool { return in.Omitted })
	var best *Function
	for _, limit := range sinkLimits {
		g := f.clone()
		g.sink(limit)
		s := spiller{g, map[Register]Address{}}
		s.spill(Vector, len(physical[Vector])) // first, since it adds uses of the others
		s.spill(General, len(physical[General]))
		if best == nil || g.loopLength() < best.loopLength() {
			best = g
		}
	}
	return best.print(best.allocate())
}

func (f *Function) clone() *Function {
	g := *f
	g.classes, g.constants, g.code = slices.Clone(f.classes), maps.Clone(f.constants), nil
	for _, in := range f.code {
		c := *in
		c.in, c.out = slices.Clone(in.in), slices.Clone(in.out)
		g.code = append(g.code, &c)
	}
	return &g
}

// loopLength returns the number of instructions in loops, once for each loop around them.
func (f *Function) loopLength() (n int) {
	for _, l := range f.loops() {
		n += l.tail - l.head
	}
	return n
}

// allocate returns each register's physical number, by linear scan (Poletto and Sarkar).
// It cannot fail, since no more lifetimes overlap than there are registers.
func (f *Function) allocate() []int {
	lives, numbers := f.lifetimes(), make([]int, len(f.classes))
	var freeFrom [len(physical)][32]int
	for i, in := range f.code {
		for _, r := range in.in {
			if lives[r].from == 2*i {
				panic(fmt.Sprintf("%s reads a register before it is set", f.name))
			}
		}
		for _, r := range in.out {
			if lives[r].from != 2*i+1 {
				continue
			}
			class := f.classes[r]
			candidates := physical[class]
			if in.effect == copies {
				candidates = slices.Concat([]int{numbers[in.in[0]]}, candidates)
			}
			numbers[r] = candidates[slices.IndexFunc(candidates, func(n int) bool { return freeFrom[class][n] <= 2*i+1 })]
			freeFrom[class][numbers[r]] = lives[r].to + 1
		}
	}
	return numbers
}

func (f *Function) print(numbers []int) string {
	var text strings.Builder
	frame := f.frame
	if frame > 0 {
		frame += 8 // between the return address and the first aligned place
	}
	// The assembler leaves out the check of the stack where a leaf's frame is small.
	fmt.Fprintf(&text, "TEXT ·%s(SB), $%d-%d\n", f.name, frame, f.argBytes)
	for _, in := range f.code {
		var operands []int
		for _, r := range slices.Concat(in.out, in.in) {
			operands = append(operands, numbers[r])
		}
		text.WriteString(in.text(operands))
	}
	text.WriteString("\tRET\n")
	return text.String()
}

// text returns the instruction's line, given the numbers of out and then in.
func (in *Instruction) text(operands []int) string {
	switch {
	case in.effect == labels:
		return in.label + ":\n"
	case in.effect == copies && operands[0] == operands[1]:
		return ""
	case in.format == "":
		if in.opcode.accumulates() {
			operands = operands[:3]
		}
		word, mnemonic := in.opcode.encode(operands, in.shift)
		return fmt.Sprintf("\tWORD $%#08x // %s\n", word, mnemonic)
	}
	line := in.format
	for i, n := range operands {
		line = strings.ReplaceAll(line, fmt.Sprintf("{%d}", i+1), strconv.Itoa(n))
	}
	return "\t" + line + "\n"
}
