package table

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/mosaic/mosaic/internal/base/text"
)

// usualFills are the values, apart from rows of nines and huge powers of ten, that
// stand for "no data" with either sign: the ends of the integer and floating-point
// types, netCDF's and Surfer's defaults, and the habits of well logs and weather services.
var usualFills = []float64{
	32766, 32767, 32768, 65535, 2147483647, 2147483648, 4294967295, math.MaxInt64,
	math.MaxFloat32, math.MaxFloat64, 9.96921e36, 1.70141e38,
	3.4e38, 3.402e38, 3.403e38, 3.4028e38, 9.97e36, 9.969e36, 1.7e38, // as short formats print those
	888, 999.25, 6999, 7777, 8888, 9998,
}

// asFill returns the usual fill value that v is, or 0.
func asFill(v float64) float64 {
	size := math.Abs(v)
	if size < 99 && v > -9.9+1e-6 {
		return 0
	}
	if 4*size == math.Trunc(4*size) { // all of usualFills are multiples of ¼
		if i := slices.IndexFunc(usualFills, func(fill float64) bool { return sameFill(size, fill) }); i >= 0 {
			return math.Copysign(usualFills[i], v)
		}
	}
	// A row of nines is 10^e·(1 − 10^−n). Most numbers fail on their first two digits.
	_, bits := math.Frexp(size)
	exponent := int(float64(bits) * (math.Ln2 / math.Ln10))
	lack := 1 - size/math.Pow10(exponent)
	if lack < -hugeFillTol {
		exponent, lack = exponent+1, 1-(1-lack)/10
	}
	if lack > 0.011 {
		return 0
	}
	digits := "1"
	if size < hugeFill || lack > hugeFillTol {
		nines := math.Round(-math.Log10(lack))
		if !(nines <= 15) || nines < 3 && size > 100 {
			return 0
		}
		digits = "0.999999999999999"[:2+int(nines)]
	}
	fill, _ := strconv.ParseFloat(digits+"e"+strconv.Itoa(exponent), 64)
	if !sameFill(size, fill) {
		return 0
	}
	return math.Copysign(fill, v)
}

// warnOfFills warns of each usual fill value in column j that stands out from the rest.
// The smallest are judged first, and those that pass join the rest.
func (t *Table) warnOfFills(j int, c column) {
	rows, suspect := map[float64][]int{}, make([]bool, c.rows)
	lo, hi, rest := math.Inf(1), math.Inf(-1), 0
	for i := range c.rows {
		v := c.at(i)
		if fill := asFill(v); fill != 0 {
			rows[fill], suspect[i] = append(rows[fill], i), true
		} else {
			lo, hi, rest = min(lo, v), max(hi, v), rest+1
		}
	}
	bySize := func(a, b float64) int { return cmp.Or(cmp.Compare(math.Abs(a), math.Abs(b)), cmp.Compare(a, b)) }
	for _, fill := range slices.SortedFunc(maps.Keys(rows), bySize) {
		count := len(rows[fill])
		if (rest >= fillNeighbours || rest > 0 && math.Abs(fill) >= 999) && standsOut(fill, count, c, suspect) {
			t.warnf(t.inColumn(j), "%s in %s looks like a fill value, where the rest lie from %.6g to %.6g; "+
				"if it stands for no data, add --missing %[1]s", spell(fill), text.Count(count, "row"), lo, hi)
			continue
		}
		for _, i := range rows[fill] {
			suspect[i] = false
		}
		lo, hi, rest = min(lo, fill), max(hi, fill), rest+count
	}
}

func spell(v float64) string { return string(appendNumber(nil, v)) }

// standsOut reports whether a value that occurs count times is far from those that are
// not suspect, or is a large negative one that is far commoner than those near it.
func standsOut(fill float64, count int, c column, suspect []bool) bool {
	var below, above lowest // the former negated
	for i, skip := range suspect {
		if v := c.at(i); skip {
			continue
		} else if v < fill && below.admits(-v) {
			below.add(-v)
		} else if v >= fill && above.admits(v) {
			above.add(v)
		}
	}
	spike := fill <= -999 && count >= fillSpike*max(slices.Max(below.counts[:]), slices.Max(above.counts[:]))
	return spike || isFar(-fill, below.values[:below.n]) && isFar(fill, above.values[:above.n])
}

// lowest keeps the lowest distinct values that it is given, ascending, and their counts.
type lowest struct {
	values [fillNeighbours]float64
	counts [fillNeighbours]int
	n      int
}

func (l *lowest) admits(v float64) bool { return l.n < len(l.values) || v <= l.values[len(l.values)-1] }

func (l *lowest) add(v float64) {
	i, found := slices.BinarySearch(l.values[:l.n], v)
	if !found {
		copy(l.values[i+1:], l.values[i:])
		copy(l.counts[i+1:], l.counts[i:])
		l.values[i], l.counts[i], l.n = v, 0, min(l.n+1, len(l.values))
	}
	l.counts[i]++
}

// isFar reports whether v continues its neighbours on one side, nearest first, on
// neither a linear scale nor a logarithmic one.
func isFar(v float64, side []float64) bool {
	if len(side) == 0 {
		return true
	}
	near, far, steps := side[0], side[len(side)-1], float64(len(side)-1)
	if gap := math.Abs(v - near); gap < minFillGap*math.Abs(v) || gap*steps < fillGap*math.Abs(near-far) {
		return false
	}
	if steps < 2 || v/near <= 0 || near/far <= 0 || far == 0 {
		return true
	}
	return math.Abs(math.Log(v/near))*steps > fillLogGap*math.Abs(math.Log(near/far))
}
