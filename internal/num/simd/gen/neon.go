package main

import (
	"fmt"
	"maps"
	mathbits "math/bits"
	"os"
	"strconv"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mosaic/mosaic/internal/num/simd/gen/arm64"
)

// neon is the back end of arm64's Advanced SIMD. This file has its frames and integers.
// A register or a vector has the number of its virtual register in package arm64.
type neon struct {
	assembly, declarations strings.Builder
	pool                   []uint64 // the constants of all functions
	neonFunction
}

// neonFunction is what is known within one function.
type neonFunction struct {
	f         *arm64.Function
	signature *gotypes.Signature

	poolBase  arm64.Register
	constants []neonConstant                // vector -1-i is constants[i]
	widenings map[vector]*arm64.Instruction // see widenOnDemand
	sums      map[address]register          // base + scale·index, as far as computed in this block
}

func (n *neon) function(name, signature string, body func()) {
	parsed, err := gotypes.ParseSignature("func" + signature) // arguments lie as on amd64
	if err != nil {
		panic(err)
	}
	n.neonFunction = neonFunction{
		f: arm64.NewFunction(name, parsed.Bytes()), signature: parsed,
		widenings: map[vector]*arm64.Instruction{}, sums: map[address]register{},
	}
	body()
	fmt.Fprintf(&n.assembly, "\n// func %s%s\n%s", name, signature, n.f.Assembly())
	fmt.Fprintf(&n.declarations, "//go:noescape\nfunc %s%s\n\n", name, signature)
}

func (n *neon) write(assembly, declarations string) error {
	text := fmt.Appendf(nil, "%s#include \"textflag.h\"\n\n", header("arm64"))
	for i := range 2 * len(n.pool) {
		text = fmt.Appendf(text, "DATA constants<>+%d(SB)/8, $%#016x\n", 8*i, n.pool[i/2])
	}
	text = fmt.Appendf(text, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n%s", 16*len(n.pool), &n.assembly)
	if err := os.WriteFile(assembly, text, 0o644); err != nil {
		return err
	}
	return writeGo(declarations, "arm64", n.declarations.String())
}

func (n *neon) param(name string) gotypes.Component { return n.signature.Params().Lookup(name) }

func (n *neon) argument(c gotypes.Component) register {
	dst := n.newRegister()
	n.set(dst, "MOVD "+inFrame(c).Asm()+", R{1}")
	return dst
}

func (n *neon) integer(param string) register { return n.argument(n.param(param)) }
func (n *neon) base(slice string) register    { return n.argument(n.param(slice).Base()) }
func (n *neon) length(slice string) register  { return n.argument(n.param(slice).Len()) }

func (n *neon) scalar(param string) vector {
	dst := n.f.New(arm64.Vector)
	n.f.Emit("FMOVD "+inFrame(n.param(param)).Asm()+", F{1}", dst)
	return n.widenOnDemand(dst)
}

func (n *neon) result(i int, v vector) {
	n.f.Emit("FMOVD F{1}, "+inFrame(n.signature.Results().At(i)).Asm(), 0, n.whole(v))
}

func (n *neon) integerResult(i int, r register) {
	n.set(0, "MOVD R{1}, "+inFrame(n.signature.Results().At(i)).Asm(), r)
}

func (n *neon) local(bytes int) address { return address{offset: n.f.Local(bytes).Offset} }

// spill leaves the choice to the allocator.
func (n *neon) spill(r register) register { return r }

// set emits an instruction on integers. The format is as for arm64.Function.Emit.
func (n *neon) set(dst register, format string, sources ...register) {
	var in []arm64.Register
	for _, r := range sources {
		in = append(in, arm64.Register(r))
	}
	n.f.Emit(format, arm64.Register(dst), in...)
	n.forget(dst)
}

// forget drops the sums that depend on a register which has changed.
func (n *neon) forget(changed register) {
	maps.DeleteFunc(n.sums, func(a address, _ register) bool { return a.base == changed || a.index == changed })
}

func (n *neon) move(dst, src register) {
	n.f.Copy(arm64.Register(dst), arm64.Register(src))
	n.forget(dst)
}

func (n *neon) newRegister() register      { return register(n.f.New(arm64.General)) }
func (n *neon) clear(r register)           { n.set(r, "MOVD ZR, R{1}") }
func (n *neon) add(dst, src register)      { n.set(dst, "ADD R{3}, R{2}, R{1}", dst, src) }
func (n *neon) multiply(dst, src register) { n.set(dst, "MUL R{3}, R{2}, R{1}", dst, src) }
func (n *neon) compare(a, b register)      { n.set(0, "CMP R{2}, R{1}", a, b) }

// immediate emits dst = src ∘ k.
func (n *neon) immediate(mnemonic string, dst, src register, k int) {
	n.set(dst, mnemonic+" $"+strconv.Itoa(k)+", R{2}, R{1}", src)
}

func (n *neon) addConstant(dst register, k int) { n.immediate("ADD", dst, dst, k) }
func (n *neon) count(r register, k int)         { n.immediate("ADDS", r, r, k) }
func (n *neon) halve(dst register, times int)   { n.immediate("LSR", dst, dst, times) }

func (n *neon) compareConstant(a register, k int) { n.set(0, "CMP $"+strconv.Itoa(k)+", R{1}", a) }

func (n *neon) multiplyConstant(dst register, k int) {
	if k&(k-1) == 0 {
		n.immediate("LSL", dst, dst, log2(k))
		return
	}
	factor := n.newRegister()
	n.set(factor, "MOVD $"+strconv.Itoa(k)+", R{1}")
	n.multiply(dst, factor)
}

func log2(power int) int { return mathbits.TrailingZeros(uint(power)) }

func (n *neon) setAddress(dst register, a address) {
	if a.index != 0 {
		n.set(dst, "ADD R{3}<<"+strconv.Itoa(log2(a.scale))+", R{2}, R{1}", a.base, a.index)
		a.base = dst
	}
	if a.index == 0 || a.offset != 0 {
		n.immediate("ADD", dst, a.base, a.offset)
	}
}

func (n *neon) jump(c condition, to label) {
	n.f.Branch([...]string{always: "B", ifEqual: "BEQ", ifLess: "BLT", ifGreater: "BGT", ifNotLess: "BGE"}[c], string(to))
}

func (n *neon) place(l label) {
	n.f.Label(string(l))
	clear(n.sums)
}
