package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// x86 is the back end of AVX2 and AVX-512, on avo. This file has its frames and integers.
type x86 struct {
	avx512    bool
	operands  []Op // by register, vector or mask
	constants map[uint64]Mem
	maskTable *Mem
}

func newX86(avx512 bool) *x86 {
	ConstraintExpr("amd64,!purego")
	return &x86{avx512: avx512, operands: []Op{nil}, constants: map[uint64]Mem{}}
}

// name returns the number that stands for an operand from now on.
func (x *x86) name(op Op) int {
	x.operands = append(x.operands, op)
	return len(x.operands) - 1
}

func (x *x86) gp(r register) Op { return x.operands[r] }

func (x *x86) mem(a address) Mem {
	m := Mem{Base: x.gp(a.base).(reg.Register), Disp: a.offset}
	if a.index != 0 {
		m.Index, m.Scale = x.gp(a.index).(reg.Register), uint8(a.scale)
	}
	return m
}

func (x *x86) function(name, signature string, body func()) {
	TEXT(name, NOSPLIT, "func"+signature)
	Pragma("noescape")
	body()
	VZEROUPPER()
	RET()
}

func (x *x86) write(assembly, declarations string) error {
	if err := errors.Join(flag.Set("pkg", "simd"), flag.Set("out", assembly), flag.Set("stubs", declarations)); err != nil {
		return err
	}
	Generate()
	if x.avx512 {
		return nil
	}
	return checkAVX2Registers(assembly)
}

// checkAVX2Registers fails if a file uses a register that only AVX-512 has,
// which avo hands out without complaint once the first sixteen are taken.
func checkAVX2Registers(path string) error {
	asm, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	beyondAVX2 := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|Z\d+)\b`)
	for text := range strings.SplitSeq(string(asm), "TEXT ") {
		if beyondAVX2.MatchString(text) {
			name, _, _ := strings.Cut(text, "(")
			return fmt.Errorf("%s needs more than 16 vector registers", name)
		}
	}
	return nil
}

func (x *x86) integer(param string) register { return register(x.name(Load(Param(param), GP64()))) }
func (x *x86) base(slice string) register {
	return register(x.name(Load(Param(slice).Base(), GP64())))
}

func (x *x86) length(slice string) register {
	return register(x.name(Load(Param(slice).Len(), GP64())))
}

// inFrame returns the place of an argument or a result.
func inFrame(c gotypes.Component) Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

func (x *x86) scalar(param string) vector { return x.broadcastFrom(inFrame(Param(param))) }
func (x *x86) result(i int, v vector)     { VMOVSD(x.op(v), inFrame(ReturnIndex(i))) }

func (x *x86) integerResult(i int, r register) { Store(x.gp(r).(reg.Register), ReturnIndex(i)) }

func (x *x86) local(bytes int) address {
	m := AllocLocal(bytes)
	return address{base: register(x.name(m.Base)), offset: m.Disp}
}

func (x *x86) spill(r register) register {
	slot := AllocLocal(8)
	MOVQ(x.gp(r), slot)
	return register(x.name(slot))
}

func (x *x86) newRegister() register                { return register(x.name(GP64())) }
func (x *x86) clear(r register)                     { XORQ(x.gp(r), x.gp(r)) }
func (x *x86) move(dst, src register)               { MOVQ(x.gp(src), x.gp(dst)) }
func (x *x86) setAddress(dst register, a address)   { LEAQ(x.mem(a), x.gp(dst)) }
func (x *x86) add(dst, src register)                { ADDQ(x.gp(src), x.gp(dst)) }
func (x *x86) addConstant(dst register, n int)      { x.count(dst, n) }
func (x *x86) multiply(dst, src register)           { IMULQ(x.gp(src), x.gp(dst)) }
func (x *x86) multiplyConstant(dst register, n int) { IMUL3Q(U32(n), x.gp(dst), x.gp(dst)) }
func (x *x86) halve(dst register, times int)        { SHRQ(U8(times), x.gp(dst)) }
func (x *x86) compareConstant(a register, n int)    { CMPQ(x.gp(a), I32(n)) }
func (x *x86) place(l label)                        { Label(string(l)) }

func (x *x86) count(r register, n int) {
	switch {
	case n == -1:
		DECQ(x.gp(r))
	case n < 0:
		SUBQ(U32(-n), x.gp(r))
	default:
		ADDQ(U32(n), x.gp(r))
	}
}

func (x *x86) jump(c condition, to label) {
	[...]func(Op){always: JMP, ifEqual: JE, ifLess: JL, ifGreater: JG, ifNotLess: JGE}[c](LabelRef(to))
}
