package main

// tensorStride is simd's constant of that name.
const tensorStride = 264

// tensorRoutines emits the fused products of block-valued kernels. Their formulas are in
// tensor.go of package simd.
func tensorRoutines() {
	const signature = "(c, rows, cols []float64, m, n int, parameters []float64)"
	routine("tensor", "tensor[0]", signature, func() { tensor(fundamental(full)) })
	routine("tensorCoarse", "tensor[1]", signature, func() { tensor(fundamental(coarse)) })
	routine("tensorSpheres", "tensor[2]", signature, func() { tensor(spheres) })
	routine("gradientRow", "gradientRow", "(c, row, slopes, x, y, first, second, third []float64)", gradientRow)
}

// A tensorProfile gives a, b and 1/r², for the tensor a·I + b·r·rᵀ/r².
type tensorProfile func(s bundle, parameter func(int) bundle) (a, b, inverse2 bundle)

func fundamental(p precision) tensorProfile {
	return func(s bundle, parameter func(int) bundle) (a, b, inverse2 bundle) {
		if p == full {
			b = rsqrt(s)
		} else if b = isa.coarseRsqrt(s); tuned.coarseRsqrtFactor != 1 {
			b = mul(b, constant(1/tuned.coarseRsqrtFactor))
		}
		return mul(b, parameter(0)), b, mul(b, b)
	}
}

func spheres(s bundle, parameter func(int) bundle) (a, b, inverse2 bundle) {
	s = maximum(s, constant(1e-300))
	inverse := rsqrt(s)
	overlap := maximum(subProduct(clone(parameter(1), len(s)), mul(mul(s, parameter(1)), parameter(1)), inverse), constant(0))
	capped := minimum(inverse, parameter(1))
	cube := mul(mul(capped, capped), mul(capped, parameter(2)))
	a = addProduct(addProduct(clone(capped, len(s)), overlap, constant(1.5)), cube, constant(1./6))
	b = subProduct(capped, add(cube, overlap), constant(0.5))
	return a, b, mul(inverse, inverse)
}

func tensor(profile tensorProfile) {
	c, rows, cols, n := base("c"), base("rows"), base("cols"), integer("n")
	parameter := invariantsAt(at(base("parameters")), 3).one
	repeat(integer("m"), func() {
		row, sums := invariantsAt(at(rows), 6).one, zeros(3)
		sweep(n, tuned.tensorWidth, func(s step) {
			array := func(k int) address { return s.of(cols).plus(8 * k * tensorStride) }
			var square, forward, backward bundle
			var r [3]bundle
			for k := range r {
				r[k] = sub(s.load(array(k)), row(k))
				square = addSquare(square, r[k])
			}
			a, b, inverse2 := profile(square, parameter)
			for k := range r {
				forward, backward = addTo(forward, r[k], s.load(array(3+k))), addTo(backward, r[k], row(3+k))
			}
			forward, backward = mul(mul(forward, inverse2), b), mul(mul(backward, inverse2), b)
			for k := range r {
				addDots(sums[k], a, s.load(array(3+k)), forward, r[k])
				s.store(array(6+k), addProduct(addProduct(s.load(array(6+k)), a, row(3+k)), backward, r[k]))
			}
		})
		isa.addLaneSums(c, sums, clone(constant(1), 1)[0])
		advance(3*8, c)
		advance(6*8, rows)
	})
}

// addTo returns sum + a·b, where a nil sum is zero.
func addTo(sum, a, b bundle) bundle {
	if sum == nil {
		return mul(a, b)
	}
	return addProduct(sum, a, b)
}

// addDot adds the products of the members of a and b to sum.
func addDot(sum vector, a, b bundle) {
	for i := range a {
		isa.accumulate(plus, sum, a[i], b[i])
	}
}

// addDots is addDot of a and b, and of c and d. In a wide bundle, one chain of sums would be too long.
func addDots(sum vector, a, b, c, d bundle) {
	if len(a) <= 2 {
		addDot(sum, a, b)
		addDot(sum, c, d)
		return
	}
	terms := addProduct(mul(a, b), c, d)
	for len(terms) > 1 {
		terms = append(terms[2:], add(terms[:1], terms[1:2])...)
	}
	isa.accumulate(plus, sum, terms[0], constant(1)[0])
}

func gradientRow() {
	slopes, x, y, axes := base("slopes"), base("x"), base("y"), []register{base("first"), base("second"), base("third")}
	row, sums := invariantsAt(at(base("row")), 6).one, zeros(3)
	sweep(length("slopes"), tuned.tensorWidth, func(s step) {
		slope := s.load(s.of(slopes))
		weighted := mul(slope, s.load(s.of(x)))
		var along bundle
		for k, axis := range axes {
			r := sub(s.load(s.of(axis)), row(k))
			addDot(sums[k], r, weighted)
			along = addTo(along, r, row(3+k))
		}
		s.store(s.of(y), subProduct(s.load(s.of(y)), slope, along))
	})
	isa.addLaneSums(base("c"), sums, clone(constant(-1), 1)[0])
}
