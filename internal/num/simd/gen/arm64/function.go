// Package arm64 is to arm64 what avo is to amd64: it takes instructions on any number
// of virtual registers, and writes Go assembly. On the way it orders them to need
// fewer registers, spills what still does not fit, and allocates the rest.
//
// Control flow must be structured: loops nest, and a value that one turn of a loop
// hands to the next is set before the loop.
package arm64

import (
	"fmt"
	"slices"
)

// A Register is virtual. The zero value is no register.
type Register int

// A Class is a kind of register.
type Class int

// The classes.
const (
	General Class = iota
	Vector
)

// An Address is Base + Index + Offset, in bytes, with Index or Offset zero. Without a
// Base it is in the function's frame.
type Address struct {
	Base, Index Register
	Offset      int
}

type effect int

const (
	computes effect = iota
	copies
	loads
	stores
	labels
	branches
)

// An Instruction belongs to one Function.
type Instruction struct {
	Omitted bool // whether to leave it out after all

	effect  effect
	out, in []Register
	opcode  Opcode // if there is no format
	shift   int
	format  string // has {1}, {2}, … for the numbers of out and then in
	label   string
}

// A Function is the code of one routine.
type Function struct {
	name      string
	argBytes  int
	code      []*Instruction
	classes   []Class              // by register
	frame     int                  // bytes in use
	constants map[Register]Address // registers that only ever hold what is at an address
	prologue  int                  // number of instructions that Hoist put first
}

// NewFunction starts a function whose arguments and results take argBytes.
func NewFunction(name string, argBytes int) *Function {
	return &Function{name: name, argBytes: argBytes, classes: []Class{General}, constants: map[Register]Address{}}
}

// New returns a register that has not been used.
func (f *Function) New(c Class) Register {
	f.classes = append(f.classes, c)
	return Register(len(f.classes) - 1)
}

// Local reserves bytes of the frame, aligned to 16.
func (f *Function) Local(bytes int) Address {
	at := Address{Offset: 16 + f.frame} // above the return address
	f.frame += (bytes + 15) &^ 15
	return at
}

func (f *Function) add(in *Instruction) *Instruction {
	f.code = append(f.code, in)
	return in
}

// Emit adds an instruction in Go's syntax that does not touch memory, arguments and
// results aside. In the format {1}, {2}, … stand for the numbers of dst, unless that is
// zero, and then of each source.
func (f *Function) Emit(format string, dst Register, sources ...Register) {
	in := f.add(&Instruction{format: format, in: sources})
	if dst != 0 {
		in.out = []Register{dst}
	}
}

// Compute adds a NEON instruction.
func (f *Function) Compute(op Opcode, dst Register, sources ...Register) *Instruction {
	if op.accumulates() {
		sources = append(slices.Clone(sources), dst)
	}
	return f.add(&Instruction{opcode: op, out: []Register{dst}, in: sources})
}

// Shift adds SHL or USHR.
func (f *Function) Shift(op Opcode, dst, src Register, count int) {
	f.Compute(op, dst, src).shift = count
}

// Copy sets dst to src. It costs nothing if the two can share a register.
func (f *Function) Copy(dst, src Register) {
	format := [...]string{General: "MOVD R{2}, R{1}", Vector: "VMOV V{2}.B16, V{1}.B16"}[f.classes[dst]]
	f.add(&Instruction{effect: copies, format: format, out: []Register{dst}, in: []Register{src}})
}

// Label marks this place.
func (f *Function) Label(name string) { f.add(&Instruction{effect: labels, label: name}) }

// Branch adds a jump, such as B or BLT.
func (f *Function) Branch(mnemonic, label string) {
	f.add(&Instruction{effect: branches, format: mnemonic + " " + label, label: label})
}

// Load reads the low 4, 8 or 16 bytes of one vector and clears the rest, or 32 bytes of two.
func (f *Function) Load(at Address, bytes int, dst ...Register) *Instruction {
	return f.add(f.transfer(loads, at, bytes, dst...))
}

// Store is the reverse of Load.
func (f *Function) Store(at Address, bytes int, src ...Register) {
	f.add(f.transfer(stores, at, bytes, src...))
}

// Prefetch asks for an address to be brought into the first-level cache.
func (f *Function) Prefetch(at Address) {
	memory, registers := at.operand(1)
	f.Emit("PRFM "+memory+", PLDL1KEEP", 0, registers...)
}

// Hoist moves the last instruction to the start of the function, after those moved before.
func (f *Function) Hoist() {
	last := len(f.code) - 1
	f.code = slices.Insert(f.code[:last], f.prologue, f.code[last])
	f.prologue++
}

// Constant returns a vector with the 16 bytes at an address, which must be valid
// throughout the function. They are read at its start or, if registers are short, where
// they are needed.
func (f *Function) Constant(at Address) Register {
	r := f.New(Vector)
	f.Load(at, 16, r)
	f.Hoist()
	f.constants[r] = at
	return r
}

// transfer returns a load or a store.
func (f *Function) transfer(e effect, at Address, bytes int, data ...Register) *Instruction {
	mnemonic, operand := map[int]string{4: "FMOVS", 8: "FMOVD", 16: "FMOVQ"}[bytes], "F{1}"
	switch {
	case f.classes[data[0]] == General:
		mnemonic, operand = "MOVD", "R{1}"
	case len(data) == 2:
		mnemonic, operand = map[effect]string{loads: "FLDPQ", stores: "FSTPQ"}[e], "(F{1}, F{2})"
	}
	memory, registers := at.operand(len(data) + 1)
	in := &Instruction{effect: e}
	if e == loads {
		in.opcode, in.format, in.out, in.in = loadIndexed, mnemonic+" "+memory+", "+operand, slices.Clone(data), registers
	} else {
		in.opcode, in.format, in.in = storeIndexed, mnemonic+" "+operand+", "+memory, slices.Concat(data, registers)
	}
	if at.Index != 0 && bytes == 16 {
		in.format = "" // Go's assembler lacks this form
	}
	return in
}

// operand returns the address's format, with places numbered from first, and its registers.
func (at Address) operand(first int) (string, []Register) {
	switch {
	case at.Base == 0:
		return fmt.Sprintf("%d(RSP)", at.Offset), nil
	case at.Index != 0:
		return fmt.Sprintf("(R{%d})(R{%d})", first, first+1), []Register{at.Base, at.Index}
	}
	return fmt.Sprintf("%d(R{%d})", at.Offset, first), []Register{at.Base}
}

func (in *Instruction) reads(r Register) bool   { return slices.Contains(in.in, r) }
func (in *Instruction) writes(r Register) bool  { return slices.Contains(in.out, r) }
func (in *Instruction) touches(r Register) bool { return in.reads(r) || in.writes(r) }

// endsBlock reports whether control can enter or leave here.
func (in *Instruction) endsBlock() bool { return in.effect == labels || in.effect == branches }

// block returns the range of the straight-line code around instruction i.
func (f *Function) block(i int) (lo, hi int) {
	for lo = i; lo > 0 && !f.code[lo-1].endsBlock(); {
		lo--
	}
	for hi = i; hi < len(f.code) && !f.code[hi].endsBlock(); {
		hi++
	}
	return lo, hi
}
