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
	999.25, 6999, 7777, 8888, 9998,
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
	exponent := math.Ceil(math.Log10(size) - hugeFillTol)
	lack := 1 - size/math.Pow10(int(exponent))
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
	fill, _ := strconv.ParseFloat(digits+"e"+strconv.Itoa(int(exponent)), 64)
	if !sameFill(size, fill) {
		return 0
	}
	return math.Copysign(fill, v)
}

// warnOfFills warns of each usual fill value in column j that stands out from the rest.
func (t *Table) warnOfFills(j int, c column) {
	counts := map[float64]int{}
	for i := range c.rows {
		if fill := asFill(c.at(i)); fill != 0 {
			counts[fill]++
		}
	}
	if len(counts) == 0 {
		return
	}
	var others []float64
	for i := range c.rows {
		if asFill(c.at(i)) == 0 {
			others = append(others, c.at(i))
		}
	}
	slices.Sort(others)
	bySize := func(a, b float64) int { return cmp.Or(cmp.Compare(math.Abs(a), math.Abs(b)), cmp.Compare(a, b)) }
	for _, fill := range slices.SortedFunc(maps.Keys(counts), bySize) {
		if !standsOut(fill, counts[fill], others) {
			i, _ := slices.BinarySearch(others, fill)
			others = slices.Insert(others, i, slices.Repeat([]float64{fill}, counts[fill])...)
			continue
		}
		t.warnf(t.inColumn(j), "%s in %s looks like a fill value, where the rest lie from %.6g to %.6g; "+
			"if it stands for no data, add --missing %[1]s", spell(fill), text.Count(counts[fill], "row"), others[0], others[len(others)-1])
	}
}

func spell(v float64) string { return string(appendNumber(nil, v)) }

// standsOut reports whether a value that occurs count times is far from the sorted
// others, or is a large negative one that is far commoner than those near it.
func standsOut(fill float64, count int, others []float64) bool {
	if len(others) == 0 || math.Abs(fill) < 999 && len(others) < fillNeighbours {
		return false
	}
	i, _ := slices.BinarySearch(others, fill)
	below, mostBelow := neighbours(others, i-1, -1)
	above, mostAbove := neighbours(others, i, 1)
	spike := fill <= -999 && count >= fillSpike*max(mostBelow, mostAbove)
	return spike || isFar(fill, below) && isFar(fill, above)
}

// neighbours returns the first few distinct values from sorted[i] on, and how often
// the commonest of them occurs.
func neighbours(sorted []float64, i, step int) (values []float64, most int) {
	for run := 0; 0 <= i && i < len(sorted); i += step {
		if n := len(values); n == 0 || sorted[i] != values[n-1] {
			if n == fillNeighbours {
				break
			}
			values, run = append(values, sorted[i]), 0
		}
		run++
		most = max(most, run)
	}
	return values, most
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
