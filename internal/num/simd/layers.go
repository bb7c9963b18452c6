package simd

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/scalar"
)

// Layers is a combination of g = exp(ikr)/r and of its derivatives along a vector m at
// x and a vector n at y. A real one has k = 0. It is zero at r = 0.
type Layers[T scalar.Type] struct {
	Wavenumber float64

	Single  T // times g
	Double  T // times ∂g/∂n
	Adjoint T // times ∂g/∂m
	Hyper   T // times ∂²g/∂m∂n
	Normals T // times m·n g
}

// LayerArgs has, for each pair of points with d = x − y, the values of d·d, m·d, n·d
// and m·n. Those that a combination does not depend on need only be finite.
type LayerArgs struct{ Squares, MD, ND, MN []float64 }

// layerFunc takes k, k², and the real and then the imaginary parts of the five factors.
type layerFunc func(dst, s, md, nd, mn, parameters []float64)

// Apply sets dst to the values for each pair. It overwrites work, which holds LayerWork numbers.
func (l *Layers[T]) Apply(dst []T, a LayerArgs, work []float64) {
	n := len(a.Squares)
	active.layers[scalar.Parts[T]()-1](scalar.Reals(dst[:n]), a.Squares, a.MD[:n], a.ND[:n], a.MN[:n], l.parameters(work))
}

func (l *Layers[T]) parameters(work []float64) []float64 {
	work[0], work[1] = l.Wavenumber, l.Wavenumber*l.Wavenumber
	for i, factor := range [5]T{l.Single, l.Double, l.Adjoint, l.Hyper, l.Normals} {
		work[2+i], work[7+i] = scalar.Split(factor)
	}
	return work[:LayerWork]
}

// The rows that describe pairs of a point x and a flat triangle, on which y is linear in u and v.
const (
	SquareRow  = 0 // d·d: its coefficients of 1, u, v, u², uv and v²
	AlongRow   = 6 // m·d: of the first three
	HeightRow  = 9 // n·d
	NormalsRow = 10
	PairRows   = 11
)

// Means sets dst to a quadrature rule's sum over the triangle of each pair, for a complex
// combination of Single, Double and Hyper. Each node has its weight, u, v, u², uv and v².
// Without Hyper, the rows of m are not read. It overwrites work, as Apply does.
func (l *Layers[T]) Means(dst []T, rows []float64, stride int, nodes, work []float64) {
	n, hyper := len(dst), 0
	if l.Hyper != 0 {
		hyper = 1
	}
	active.waveMeans[hyper](scalar.Reals(dst)[:2*n], rows[:(PairRows-1)*stride+n], n, stride, nodes[:max(len(nodes), 6)], len(nodes)/6, l.parameters(work))
}

type waveMeansFunc func(dst, rows []float64, n, stride int, nodes []float64, count int, parameters []float64)

func waveMeansGo(hyper bool) waveMeansFunc {
	return func(dst, rows []float64, n, stride int, nodes []float64, count int, parameters []float64) {
		clear(dst[:2*n])
		for i := range n {
			row := func(k int) float64 { return rows[k*stride+i] }
			for node := range slices.Chunk(nodes[:6*count], 6) {
				var value [2]float64
				square, md, nd, mn := [1]float64{row(SquareRow)}, [1]float64{}, [1]float64{row(HeightRow)}, [1]float64{}
				for k := 1; k < 6; k++ {
					square[0] += node[k] * row(SquareRow+k)
				}
				if hyper {
					md[0], mn[0] = row(AlongRow)+node[1]*row(AlongRow+1)+node[2]*row(AlongRow+2), row(NormalsRow)
				}
				layersComplexGo(value[:], square[:], md[:], nd[:], mn[:], parameters)
				dst[2*i], dst[2*i+1] = dst[2*i]+node[0]*value[0], dst[2*i+1]+node[0]*value[1]
			}
		}
	}
}

// LayerWork is the length of the workspace that [Layers.Apply] needs.
const LayerWork = 12

// With g₁ = −g′/r = g·(1/r² − ik/r) and g₂ = −g₁′/r = (3g₁ − k²g)/r², the derivatives are
// ∂g/∂n = n·d g₁, ∂g/∂m = −m·d g₁ and ∂²g/∂m∂n = m·n g₁ − m·d n·d g₂.

func layersGo(dst, s, md, nd, mn, parameters []float64) {
	single, double, adjoint, hyper, normals := parameters[2], parameters[3], parameters[4], parameters[5], parameters[6]
	for i, square := range s {
		g := inverseRoot(square)
		both := md[i] * nd[i] * g * g
		dst[i] = g * (single + normals*mn[i] + g*g*(double*nd[i]-adjoint*md[i]+hyper*(mn[i]-3*both)))
	}
}

func layersComplexGo(dst, s, md, nd, mn, parameters []float64) {
	k := parameters[0]
	term := func(factor int, v float64) complex128 { return complex(parameters[2+factor]*v, parameters[7+factor]*v) }
	const single, double, adjoint, hyper, normals = 0, 1, 2, 3, 4
	for i, square := range s {
		inverse := inverseRoot(square)
		both := md[i] * nd[i] * inverse * inverse
		plain := term(single, 1) + term(normals, mn[i]) + term(hyper, k*k*both)
		derived := term(double, nd[i]) - term(adjoint, md[i]) + term(hyper, mn[i]-3*both)
		sin, cos := math.Sincos(k * square * inverse)
		z := complex(cos*inverse, sin*inverse) * (plain + complex(inverse*inverse, -k*inverse)*derived)
		dst[2*i], dst[2*i+1] = real(z), imag(z)
	}
}

// inverseRoot returns 1/√s, and zero where s is zero or subnormal.
func inverseRoot(s float64) float64 {
	if s < 0x1p-1022 {
		return 0
	}
	return 1 / math.Sqrt(s)
}
