package main

// The places of simd.Layers in the parameters.
const (
	wavenumberAt = iota
	wavenumberSquaredAt
	singleAt
	doubleAt
	adjointAt
	hyperAt
	normalsAt

	imaginaryAt = 5 // after the real part
)

// layerRoutines emits the kernels of layer potentials. Their formulas are in layers.go
// of package simd.
func layerRoutines() {
	const signature = "(dst, s, md, nd, mn, parameters []float64)"
	routine("layers", "layers[0]", signature, func() { layers(false) })
	routine("layersComplex", "layers[1]", signature, func() { layers(true) })
	const means = "(dst, rows []float64, n, stride int, nodes []float64, count int, parameters []float64)"
	routine("waveMeans", "waveMeans[0]", means, func() { waveMeans(false) })
	routine("waveMeansHyper", "waveMeans[1]", means, func() { waveMeans(true) })
}

func layers(isComplex bool) {
	dst, squares, parameters := base("dst"), base("s"), base("parameters")
	mds, nds, mns := base("md"), base("nd"), base("mn")
	parameter := invariantsAt(at(parameters), 2+2*imaginaryAt).one
	sweep(length("s"), tuned.heavyWidth, func(s step) {
		square, md, nd, mn := s.load(s.of(squares)), s.load(s.of(mds)), s.load(s.of(nds)), s.load(s.of(mns))
		inverse := rsqrt(square)
		inverse2 := mul(inverse, inverse)
		both := mul(mul(md, nd), inverse2)
		second := subProduct(clone(mn, s.width), both, constant(3))
		// factors returns one part of what multiplies g and g₁.
		factors := func(part int) (plain, derived bundle) {
			plain = addProduct(clone(parameter(singleAt+part), s.width), mn, parameter(normalsAt+part))
			derived = subProduct(mul(nd, parameter(doubleAt+part)), md, parameter(adjointAt+part))
			if isComplex {
				addProduct(plain, mul(both, parameter(wavenumberSquaredAt)), parameter(hyperAt+part))
			}
			return plain, addProduct(derived, second, parameter(hyperAt+part))
		}
		re, derivedRe := factors(0)
		addProduct(re, derivedRe, inverse2)
		if !isComplex {
			s.store(s.of(dst), mul(re, inverse))
			return
		}
		im, derivedIm := factors(imaginaryAt)
		kOverR := mul(inverse, parameter(wavenumberAt))
		addProduct(re, derivedIm, kOverR)
		subProduct(addProduct(im, derivedIm, inverse2), derivedRe, kOverR)

		a := reduce(mul(square, kOverR))
		size := xor(inverse, a.sign)
		cos, sin := mul(a.cos(), size), mul(a.sin(), size)
		s.storeComplex(s.ofComplex(dst), subProduct(mul(re, cos), im, sin), addProduct(mul(im, cos), re, sin))
	})
}

// waveMeans sums g, g₁ and m·d g₂ over the nodes, and combines them once.
func waveMeans(hyper bool) {
	dst, rows, stride, nodes, count := base("dst"), base("rows"), inBytes(integer("stride"), 8), base("nodes"), integer("count")
	parameter := invariantsAt(at(base("parameters")), 2+2*imaginaryAt).one
	sweep(integer("n"), tuned.heavyWidth, func(s step) {
		row := isa.newRegister()
		next := func() bundle {
			v := s.load(at(row))
			isa.add(row, stride)
			return v
		}
		type complexBundle [2]bundle
		var sums [3]complexBundle
		for k := range sums {
			if k < 2 || hyper {
				sums[k] = complexBundle{zeros(s.width), zeros(s.width)}
			}
		}
		node := copyOf(nodes)
		ofNode := func(k int) bundle { return broadcast(address{base: node, offset: 8 * k}) }
		polynomial := func(terms int) bundle {
			sum := next()
			for k := 1; k < terms; k++ {
				addProduct(sum, next(), ofNode(k))
			}
			return sum
		}
		repeat(copyOf(count), func() {
			isa.setAddress(row, s.of(rows))
			square := polynomial(6)
			inverse := rsqrt(square)
			kOverR := mul(inverse, parameter(wavenumberAt))
			a := reduce(mul(square, kOverR))
			size := xor(mul(inverse, ofNode(0)), a.sign)
			g, inverse2 := complexBundle{mul(a.cos(), size), mul(a.sin(), size)}, mul(inverse, inverse)
			g1 := complexBundle{addProduct(mul(g[0], inverse2), g[1], kOverR), subProduct(mul(g[1], inverse2), g[0], kOverR)}
			var md bundle
			if hyper {
				md = mul(polynomial(3), inverse2)
			}
			for part := range 2 {
				addProduct(sums[0][part], g[part], constant(1))
				addProduct(sums[1][part], g1[part], constant(1))
				if hyper {
					addProduct(sums[2][part], md, subProduct(mul(g1[part], constant(3)), g[part], parameter(wavenumberSquaredAt)))
				}
			}
			advance(6*8, node)
		})
		if !hyper {
			skipRows(row, stride, 3)
		}
		re, im, nd := zeros(s.width), zeros(s.width), next()
		add := func(factor int, z complexBundle, times bundle) {
			if times != nil {
				z = complexBundle{mul(z[0], times), mul(z[1], times)}
			}
			subProduct(addProduct(re, z[0], parameter(factor)), z[1], parameter(factor+imaginaryAt))
			addProduct(addProduct(im, z[1], parameter(factor)), z[0], parameter(factor+imaginaryAt))
		}
		add(singleAt, sums[0], nil)
		add(doubleAt, sums[1], nd)
		if hyper {
			mn := next()
			add(hyperAt, complexBundle{subProduct(mul(sums[1][0], mn), sums[2][0], nd), subProduct(mul(sums[1][1], mn), sums[2][1], nd)}, nil)
		}
		s.storeComplex(s.ofComplex(dst), re, im)
	})
}
