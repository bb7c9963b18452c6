package simd

import (
	"math"
	"unsafe"

	"github.com/mosaic/mosaic/internal/base/scalar"
)

// Word is a type in which the real and imaginary parts of matrix entries are
// stored. The integers are fixed-point numbers, whose scale the caller keeps.
type Word interface{ float64 | int32 | int16 }

// Slack is the spare capacity, in words, that a slice of integer words must
// have. The routines read it, and Encode overwrites it.
const Slack = 8

type rowRoutines[W Word] struct {
	dots   [2]func(a []W, stride int, alpha float64, c, x []float64)
	axpys  [2]func(a []W, stride int, alpha float64, y, d []float64)
	both   [2]func(a []W, stride int, alpha float64, c, x, y, d []float64)
	encode func(dst []W, x []float64, alpha float64)
	decode func(dst []float64, x []W, alpha float64)
}

func rowsOf[W Word](r *routines) *rowRoutines[W] {
	switch unsafe.Sizeof(W(0)) {
	case 2:
		return (*rowRoutines[W])(unsafe.Pointer(&r.rows16))
	case 4:
		return (*rowRoutines[W])(unsafe.Pointer(&r.rows32))
	}
	return (*rowRoutines[W])(unsafe.Pointer(&r.rows64))
}

// checkWords panics unless a has n words, and the slack that they need.
func checkWords[W Word](a []W, n int) {
	if len(a) < n || unsafe.Sizeof(W(0)) < 8 && cap(a) < n+Slack {
		panic("simd: too few words")
	}
}

// checkRows checks that a holds a rows × cols matrix of T, and reports
// whether that has any entries.
func checkRows[T scalar.Type, W Word](a []W, stride, rows, cols int) bool {
	if rows == 0 || cols == 0 {
		return false
	}
	checkWords(a, ((rows-1)*stride+cols)*scalar.Parts[T]())
	return true
}

// Dots adds alpha·A·x to c. The rows of A start stride entries apart in a.
func Dots[T scalar.Type, W Word](a []W, stride int, alpha float64, c, x []T) {
	if checkRows[T](a, stride, len(c), len(x)) {
		rowsOf[W](active).dots[scalar.Parts[T]()-1](a, stride*scalar.Parts[T](), alpha, scalar.Reals(c), scalar.Reals(x))
	}
}

// Axpys adds alpha·Aᵀ·d to y.
func Axpys[T scalar.Type, W Word](a []W, stride int, alpha float64, y, d []T) {
	if checkRows[T](a, stride, len(d), len(y)) {
		rowsOf[W](active).axpys[scalar.Parts[T]()-1](a, stride*scalar.Parts[T](), alpha, scalar.Reals(y), scalar.Reals(d))
	}
}

// Both does the work of Dots and Axpys in one pass over A.
func Both[T scalar.Type, W Word](a []W, stride int, alpha float64, c, x, y, d []T) {
	if checkRows[T](a, stride, len(c), len(x)) {
		rowsOf[W](active).both[scalar.Parts[T]()-1](a, stride*scalar.Parts[T](), alpha,
			scalar.Reals(c), scalar.Reals(x), scalar.Reals(y[:len(x)]), scalar.Reals(d[:len(c)]))
	}
}

// Encode sets dst to alpha·x, rounded to the nearest words, which must be in
// range.
func Encode[W Word](dst []W, x []float64, alpha float64) {
	checkWords(dst, len(x))
	if unsafe.Sizeof(W(0)) == 8 {
		active.scale(*(*[]float64)(unsafe.Pointer(&dst)), alpha, x)
		return
	}
	rowsOf[W](active).encode(dst, x, alpha)
}

// Decode sets dst to alpha·x.
func Decode[W Word](dst []float64, x []W, alpha float64) {
	checkWords(x, len(dst))
	if unsafe.Sizeof(W(0)) == 8 {
		active.scale(dst, alpha, (*(*[]float64)(unsafe.Pointer(&x)))[:len(dst)])
		return
	}
	rowsOf[W](active).decode(dst, x, alpha)
}

// Eliminate subtracts the outer product of column and row from A. It sets
// each real and imaginary part of squares[j] to the squared norm of the new
// column j.
func Eliminate[T scalar.Type](squares, a []T, stride int, column, row []T) {
	squares = squares[:len(row)]
	if !checkRows[T](scalar.Reals(a), stride, len(column), len(row)) {
		clear(squares)
		return
	}
	parts := scalar.Parts[T]()
	active.eliminate[parts-1](scalar.Reals(squares), scalar.Reals(a), stride*parts, scalar.Reals(column), scalar.Reals(row))
}

func portableRows[W Word]() rowRoutines[W] {
	r := rowRoutines[W]{encode: encodeGo[W], decode: decodeGo[W]}
	r.dots[0], r.dots[1] = dotsGo[W], dotsComplexGo[W]
	r.axpys[0], r.axpys[1] = axpysGo[W], axpysComplexGo[W]
	r.both[0], r.both[1] = bothGo[W], bothComplexGo[W]
	return r
}

// dotsGo takes rows in pairs, whose sums overlap in time. An odd row is paired with itself.
func dotsGo[W Word](a []W, stride int, alpha float64, c, x []float64) {
	for i := 0; i < len(c); i += 2 {
		next := min(i+1, len(c)-1)
		upper, lower := a[i*stride:][:len(x)], a[next*stride:][:len(x)]
		var first, second float64
		for j, v := range x {
			first += float64(upper[j]) * v
			second += float64(lower[j]) * v
		}
		c[i], c[next] = c[i]+alpha*first, c[next]+alpha*second
	}
}

func dotsComplexGo[W Word](a []W, stride int, alpha float64, c, x []float64) {
	for i := 0; i < len(c); i += 2 {
		var sum complex128
		row := a[i/2*stride:]
		for j := 0; j < len(x); j += 2 {
			sum += complex(float64(row[j]), float64(row[j+1])) * complex(x[j], x[j+1])
		}
		c[i] += alpha * real(sum)
		c[i+1] += alpha * imag(sum)
	}
}

// axpysGo takes rows in pairs, to halve the passes over y.
func axpysGo[W Word](a []W, stride int, alpha float64, y, d []float64) {
	i := 0
	for ; i+2 <= len(d); i += 2 {
		upper, lower := a[i*stride:][:len(y)], a[(i+1)*stride:][:len(y)]
		first, second := alpha*d[i], alpha*d[i+1]
		for j := range y {
			y[j] = y[j] + first*float64(upper[j]) + second*float64(lower[j])
		}
	}
	if i < len(d) {
		weight := alpha * d[i]
		for j, v := range a[i*stride:][:len(y)] {
			y[j] += weight * float64(v)
		}
	}
}

func axpysComplexGo[W Word](a []W, stride int, alpha float64, y, d []float64) {
	for i := 0; i < len(d); i += 2 {
		row, weight := a[i/2*stride:], complex(alpha*d[i], alpha*d[i+1])
		for j := 0; j < len(y); j += 2 {
			term := weight * complex(float64(row[j]), float64(row[j+1]))
			y[j] += real(term)
			y[j+1] += imag(term)
		}
	}
}

// bothGo converts each word once for its two products, and takes rows in pairs.
func bothGo[W Word](a []W, stride int, alpha float64, c, x, y, d []float64) {
	y = y[:len(x)]
	i := 0
	for ; i+2 <= len(c); i += 2 {
		upper, lower := a[i*stride:][:len(x)], a[(i+1)*stride:][:len(x)]
		upperWeight, lowerWeight := alpha*d[i], alpha*d[i+1]
		var first, second float64
		for j, v := range x {
			u, l := float64(upper[j]), float64(lower[j])
			first += u * v
			second += l * v
			y[j] = y[j] + upperWeight*u + lowerWeight*l
		}
		c[i] += alpha * first
		c[i+1] += alpha * second
	}
	if i < len(c) {
		dotsGo(a[i*stride:], stride, alpha, c[i:], x)
		axpysGo(a[i*stride:], stride, alpha, y, d[i:])
	}
}

func bothComplexGo[W Word](a []W, stride int, alpha float64, c, x, y, d []float64) {
	dotsComplexGo(a, stride, alpha, c, x)
	axpysComplexGo(a, stride, alpha, y, d)
}

func encodeGo[W Word](dst []W, x []float64, alpha float64) {
	for i, v := range x {
		dst[i] = W(math.RoundToEven(alpha * v))
	}
}

func decodeGo[W Word](dst []float64, x []W, alpha float64) {
	for i := range dst {
		dst[i] = alpha * float64(x[i])
	}
}

func eliminateGo(squares, a []float64, stride int, column, row []float64) {
	clear(squares)
	squares = squares[:len(row)]
	for i, multiplier := range column {
		target := a[i*stride:][:len(row)]
		for j, v := range row {
			entry := target[j] - multiplier*v
			target[j], squares[j] = entry, squares[j]+entry*entry
		}
	}
}

func eliminateComplexGo(squares, a []float64, stride int, column, row []float64) {
	clear(squares)
	for i := 0; i < len(column); i += 2 {
		target := a[i/2*stride:]
		axpyComplexGo(target, -column[i], -column[i+1], row)
		for j := 0; j < len(row); j += 2 {
			squares[j] += target[j]*target[j] + target[j+1]*target[j+1]
			squares[j+1] = squares[j]
		}
	}
}
