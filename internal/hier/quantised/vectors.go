package quantised

import (
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/scalar"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// vectors is a view of equally long vectors, the rows of a matrix, with count
// of them in each tier.
type vectors[T dense.Scalar] struct {
	data   unsafe.Pointer
	length int
	count  [tiers]int32
}

// words returns the storage of each tier, and where the second and third begin
// among the vectors.
func (v *vectors[T]) words() (w []float64, m []int32, n []int16, second, third int) {
	reals := v.length * scalar.Parts[T]()
	second, third = int(v.count[f64]), int(v.count[f64]+v.count[i32])
	w = unsafe.Slice((*float64)(v.data), second*reals)
	m = withSlack[int32](unsafe.Add(v.data, 8*len(w)), (third-second)*reals)
	n = withSlack[int16](unsafe.Add(v.data, 8*len(w)+4*len(m)), int(v.count[i16])*reals)
	return w, m, n, second, third
}

func withSlack[W simd.Word](start unsafe.Pointer, n int) []W {
	return unsafe.Slice((*W)(start), n+simd.Slack)[:n]
}

// decode sets dst to alpha times the part of the matrix that starts at vector
// first, entry from.
func (v *vectors[T]) decode(dst dense.Mat[T], alpha float64, first, from int) {
	w, m, n, second, third := v.words()
	end := first + dst.Rows
	decodeTier(dst, alpha, w, v.length, 0, first, min(end, second), first, from)
	decodeTier(dst, alpha, m, v.length, second, max(first, second), min(end, third), first, from)
	decodeTier(dst, alpha, n, v.length, third, max(first, third), end, first, from)
}

// decodeTier decodes vectors lo to hi-1 from words, which begin with vector
// start.
func decodeTier[T dense.Scalar, W simd.Word](dst dense.Mat[T], alpha float64, words []W, length, start, lo, hi, first, from int) {
	parts := scalar.Parts[T]()
	if lo < hi && dst.Cols == length && dst.Stride == length {
		simd.Decode(scalar.Reals(dst.RowRange(lo-first, hi-first).Data), words[(lo-start)*length*parts:], alpha)
		return
	}
	for l := lo; l < hi; l++ {
		simd.Decode(scalar.Reals(dst.Row(l-first)), words[((l-start)*length+from)*parts:], alpha)
	}
}

// encode sets vector l to alpha·x. Vectors must be set in order, because each
// may overwrite the start of the next.
func (v *vectors[T]) encode(l int, alpha float64, x []T) {
	w, m, n, second, third := v.words()
	reals := v.length * scalar.Parts[T]()
	switch {
	case l < second:
		simd.Encode(w[l*reals:], scalar.Reals(x), alpha)
	case l < third:
		simd.Encode(m[(l-second)*reals:], scalar.Reals(x), alpha)
	default:
		simd.Encode(n[(l-third)*reals:], scalar.Reals(x), alpha)
	}
}

func (v *vectors[T]) at(l, i int) T {
	w, m, n, second, third := v.words()
	switch {
	case l < second:
		return wordsAt[T](w, l*v.length+i)
	case l < third:
		return wordsAt[T](m, (l-second)*v.length+i)
	}
	return wordsAt[T](n, (l-third)*v.length+i)
}

func wordsAt[T dense.Scalar, W simd.Word](words []W, i int) T {
	parts := scalar.Parts[T]()
	return scalar.Join[T](float64(words[parts*i]), float64(words[parts*i+parts-1]))
}
