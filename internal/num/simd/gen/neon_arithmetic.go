package main

import (
	"slices"

	"github.com/mosaic/mosaic/internal/num/simd/gen/arm64"
)

// A neonConstant gets a register only if it is an operand; a clone is read from the pool.
type neonConstant struct {
	at   arm64.Address
	held arm64.Register
}

func (n *neon) constant(bits uint64) vector {
	if n.poolBase == 0 {
		n.poolBase = n.f.New(arm64.General)
		n.f.Emit("MOVD $constants<>(SB), R{1}", n.poolBase)
		n.f.Hoist()
	}
	if !slices.Contains(n.pool, bits) {
		n.pool = append(n.pool, bits)
	}
	at := arm64.Address{Base: n.poolBase, Offset: 16 * slices.Index(n.pool, bits)}
	i := slices.IndexFunc(n.constants, func(c neonConstant) bool { return c.at == at })
	if i < 0 {
		i, n.constants = len(n.constants), append(n.constants, neonConstant{at: at})
	}
	return vector(-1 - i)
}

// widenOnDemand returns the broadcast of r's low lane. A product can take that lane as it
// is, so the instruction that fills the other is left out until something needs it.
func (n *neon) widenOnDemand(r arm64.Register) vector {
	widening := n.f.Compute(arm64.DUP, r, r)
	widening.Omitted = true
	n.widenings[vector(r)] = widening
	return vector(r)
}

// whole returns a register with both lanes of v.
func (n *neon) whole(v vector) arm64.Register {
	if v < 0 {
		c := &n.constants[-1-v]
		if c.held == 0 {
			c.held = n.f.Constant(c.at)
		}
		return c.held
	}
	if widening, ok := n.widenings[v]; ok {
		widening.Omitted = false
	}
	return arm64.Register(v)
}

// compute returns a new vector.
func (n *neon) compute(op arm64.Opcode, sources ...vector) vector {
	var in []arm64.Register
	for _, v := range sources {
		in = append(in, n.whole(v))
	}
	dst := n.f.New(arm64.Vector)
	n.f.Compute(op, dst, in...)
	return vector(dst)
}

// product emits op or, if a factor is a broadcast, its form by lane.
func (n *neon) product(op, byLane arm64.Opcode, dst arm64.Register, a, b vector) {
	if _, ok := n.widenings[a]; ok {
		a, b = b, a
	}
	if _, ok := n.widenings[b]; ok {
		n.f.Compute(byLane, dst, n.whole(a), arm64.Register(b))
	} else {
		n.f.Compute(op, dst, n.whole(a), n.whole(b))
	}
}

// updated returns the register of a vector that is about to change.
func (n *neon) updated(v vector) arm64.Register {
	if v < 0 {
		panic("a constant is overwritten")
	}
	r := n.whole(v)
	delete(n.widenings, v)
	return r
}

func (n *neon) zero() vector { return n.compute(arm64.Zero) }

func (n *neon) clone(v vector) vector {
	dst := n.f.New(arm64.Vector)
	if v < 0 {
		n.f.Load(n.constants[-1-v].at, 16, dst)
	} else {
		n.f.Copy(dst, n.whole(v))
	}
	return vector(dst)
}

var neonBinary = [...]arm64.Opcode{
	opAdd: arm64.FADD, opSub: arm64.FSUB, opMul: arm64.FMUL, opDiv: arm64.FDIV,
	opMin: arm64.FMINNM, opMax: arm64.FMAXNM,
	opAnd: arm64.AND, opOr: arm64.ORR, opXor: arm64.EOR,
	opAddBits: arm64.ADD, opSubBits: arm64.SUB,
	opEvens: arm64.ZIP1, opOdds: arm64.ZIP2,
}

func (n *neon) binary(op operation, a, b vector) vector {
	if op != opMul {
		return n.compute(neonBinary[op], a, b)
	}
	dst := n.f.New(arm64.Vector)
	n.product(arm64.FMUL, arm64.FMULLane, dst, a, b)
	return vector(dst)
}

func (n *neon) accumulate(s sign, dst, a, b vector) {
	if s == plus {
		n.product(arm64.FMLA, arm64.FMLALane, n.updated(dst), a, b)
	} else {
		n.product(arm64.FMLS, arm64.FMLSLane, n.updated(dst), a, b)
	}
}

func (n *neon) mulAdd(s sign, a, b, c vector) vector {
	dst := n.clone(c)
	n.accumulate(s, dst, a, b)
	return dst
}

func (n *neon) shift(v vector, count int) vector {
	dst := n.f.New(arm64.Vector)
	if count < 0 {
		n.f.Shift(arm64.USHR, dst, n.whole(v), -count)
	} else {
		n.f.Shift(arm64.SHL, dst, n.whole(v), count)
	}
	return vector(dst)
}

func (n *neon) swapPairs(v vector) vector { return n.compute(arm64.Swap, v, v) }
func (n *neon) sqrt(v vector) vector      { return n.compute(arm64.FSQRT, v) }

func (n *neon) keepAtLeast(v, a, bound vector) vector {
	return n.compute(arm64.AND, v, n.compute(arm64.FCMGE, a, bound))
}

func (n *neon) keepExtreme(op operation, best, v vector, m mask) {
	if m != allLanes {
		v = n.compute(arm64.DUP, v)
	}
	n.f.Compute(neonBinary[op], n.updated(best), n.whole(best), n.whole(v))
}

// fold combines by halves, for a short chain of latencies.
func (n *neon) fold(op operation, b bundle) vector {
	for len(b) > 1 {
		half := len(b) / 2
		b = append(binary(op)(b[:half], b[half:2*half]), b[2*half:]...)
	}
	return n.binary(op, b[0], n.swapPairs(b[0]))
}

// The estimate of FRSQRTE has 8 bits, and each step y ← y·(3 − s·y²)/2 nearly doubles them.
// coarseRsqrt takes two in Goldschmidt's form, which updates s·y beside y and not after it.
func (n *neon) coarseRsqrt(s bundle) bundle {
	y := keepAtLeast(s.apply(func(v vector) vector { return n.compute(arm64.FRSQRTE, v) }), s, smallestNormal)
	root := mul(s, y)
	factor := n.newtonFactor(root, y)
	for i := range y {
		root[i], y[i] = n.binary(opMul, root[i], factor[i]), n.binary(opMul, y[i], factor[i])
	}
	return mul(y, n.newtonFactor(root, y))
}

// rsqrt takes a third step from s itself, which corrects the rounding of the others.
func (n *neon) rsqrt(s bundle) bundle {
	y := n.coarseRsqrt(s)
	return mul(y, n.newtonFactor(mul(s, y), y))
}

// newtonFactor returns (3 − root·y)/2.
func (n *neon) newtonFactor(root, y bundle) bundle {
	return each(len(y), func(i int) vector { return n.compute(arm64.FRSQRTS, root[i], y[i]) })
}

// find passes over whole steps without a match, and then over single elements.
func (n *neon) find(length register, v vector, values func(step) bundle) register {
	index := n.newRegister()
	n.clear(index)
	skip := func(s step, elements int) {
		again, done, last := newLabel("skip"), newLabel("done"), addressOf(at(length).plus(-elements))
		n.place(again)
		n.compare(index, last)
		n.jump(ifGreater, done)
		matches := values(s).apply(func(c vector) vector { return n.compute(arm64.FCMEQ, c, v) })
		anyMatch, flag := matches[0], n.newRegister()
		if s.mask == allLanes {
			anyMatch = n.fold(opOr, matches)
		}
		n.f.Emit("FMOVD F{2}, R{1}", arm64.Register(flag), n.whole(anyMatch))
		n.compareConstant(flag, 0)
		n.jump(ifLess, done)
		n.addConstant(index, elements)
		n.jump(always, again)
		n.place(done)
	}
	skip(step{index: index, width: tuned.lightWidth}, tuned.lightWidth*tuned.lanes)
	skip(step{index: index, width: 1, mask: lowLane}, 1)
	return index
}
