package roughness

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/internal/entries/source"
	"github.com/mosaic/mosaic/internal/num/dense"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// IsHighRank reports whether a block needs more terms for a relative accuracy
// than a smooth kernel would.
func IsHighRank(row, col *cluster.Node, rank int, accuracy float64) bool {
	return float64(rank) > smoothRankOf(row, col, -math.Log10(accuracy))
}

// HasCutOff reports whether a sample of a block shows the kernel dropping to zero, or to
// another constant that fills much of the sample. That must have whole points.
func HasCutOff[T dense.Scalar](s *dense.Scratch, row, col *cluster.Node, sample dense.Mat[T], tol float64) bool {
	p, q := components(row), components(col)
	if p*q == 1 {
		return hasCutOff(s, sample, tol)
	}
	defer s.Release(s.Mark())
	// A smooth component can have many zeros, as a gradient has on a lattice, so all must vanish.
	sizes := source.LargestOfBlocks(s, sample, p, q)
	if slices.Contains(sizes.Data, 0) && dropsTo(s, sizes, 0, tol) {
		return true
	}
	// Plateaus are sought in each, since a constant one would make one in the sizes.
	one := dense.Temp[T](s, sizes.Rows, sizes.Cols)
	for c := range p * q {
		for k := range one.Data {
			one.Data[k] = sample.At(k/one.Cols*p+c/q, k%one.Cols*q+c%q)
		}
		if one.Data[0] != 0 && isPlateau(one.Data) && dropsTo(s, one, one.Data[0], tol) {
			return true
		}
	}
	return false
}

func hasCutOff[T dense.Scalar](s *dense.Scratch, sample dense.Mat[T], tol float64) bool {
	entries := sample.Data[:sample.Rows*sample.Cols]
	if slices.Contains(entries, 0) {
		return dropsTo(s, sample, 0, tol)
	}
	return isPlateau(entries) && dropsTo(s, sample, entries[0], tol)
}

// isPlateau reports whether more entries equal the first than the symmetry of a lattice explains.
func isPlateau[T dense.Scalar](entries []T) bool {
	if len(entries) < plateauSample || !slices.Contains(entries[1:plateauSample/8], entries[0]) {
		return false
	}
	count := 0
	for _, v := range entries {
		if v == entries[0] {
			count++
		}
	}
	return float64(count) > plateauPart*float64(len(entries))
}

// dropsTo reports whether an entry has the level, though its row and its column each have one
// that is more than tol from it. A kernel that fades until it rounds to the level does not count.
func dropsTo[T dense.Scalar](s *dense.Scratch, sample dense.Mat[T], level T, tol float64) bool {
	defer s.Release(s.Mark())
	inRow, inColumn := s.Filled(sample.Rows, 0), s.Filled(sample.Cols, 0)
	entries, faded := sample.Data[:sample.Rows*sample.Cols], max(underflowRatio*sample.MaxAbs(), roundingRatio*dense.Abs(level))
	for k, v := range entries {
		i, j, height := k/sample.Cols, k%sample.Cols, dense.Abs(v-level)
		if v != level && height < faded {
			return false
		}
		inRow[i], inColumn[j] = max(inRow[i], height), max(inColumn[j], height)
	}
	for k, v := range entries {
		if v == level && min(inRow[k/sample.Cols], inColumn[k%sample.Cols]) > tol {
			return true
		}
	}
	return false
}

// IsLocalised reports whether a point of a cluster has a leverage score of 1 in its
// block with another, so that the factors hold a vector with a single entry. A
// compressor that follows a step leaves such points, since two of its pivots then
// differ in one entry. A smooth kernel has them only where points are isolated, and
// near its singularity, which is why those near the other cluster do not count.
// A low step leaves a score just short of 1, and so may a smooth kernel with few points
// for each term: the answer is then only perhaps.
func IsLocalised(s *dense.Scratch, node, other *cluster.Node, scores []float64, rank int) (surely, perhaps bool) {
	if simd.MaxAbs(scores) < 1-doubtfulGap {
		return false, false
	}
	defer s.Release(s.Mark())
	near, highest := singularZone*node.Box.Diameter(), 0.0
	for i, dist2 := range squaredDistances(s, node, other.Box) {
		if dist2 > near*near {
			highest = max(highest, scores[i])
		}
	}
	return highest >= 1-leverageGap && len(scores) >= pointsPerTerm*(rank+1), highest >= 1-doubtfulGap
}

// Neighbourhood returns the offsets of the points around the one of highest leverage
// in the half of a cluster that is away from another. If the factors have followed
// some of a step there, the rest of it is beside that point. The compressor's own
// check watches the other half. The memory is from s.
func Neighbourhood(s *dense.Scratch, node, other *cluster.Node, scores []float64) []int {
	chosen := s.Ints(min(maxNeighbours, int(math.Sqrt(neighboursSquared*float64(node.Len())))))
	defer s.Release(s.Mark())
	distances := squaredDistances(s, node, other.Box)
	least, greatest := simd.Bounds(distances)
	middle, centre := math.Pow((math.Sqrt(least)+math.Sqrt(greatest))/2, 2), slices.Index(distances, greatest)
	for i, score := range scores {
		if score > scores[centre] && distances[i] >= middle {
			centre = i
		}
	}
	points := pointsOf(node)
	simd.SquaredDistances(distances, 0, points.Slice(centre, centre+1), points)
	for k := range chosen {
		chosen[k], _ = simd.ArgMinAbs(distances)
		distances[chosen[k]] = math.Inf(1)
	}
	return chosen
}

// Grid returns the offsets of evenly spaced rows and columns of a block. A patch in
// its middle, as between two inclusions, touches no extreme point, but in the order
// of the trees it is a few runs of rows and of columns. The rows start a quarter of a
// step in and the columns three quarters, so that the transposed block tries others.
// The memory is from s.
func Grid(s *dense.Scratch, row, col *cluster.Node) (rows, cols []int) {
	spaced := func(node *cluster.Node, quarters int) []int {
		n, distinct := node.Len(), node.Len()/components(node)
		offsets := s.Ints(min(distinct, int(math.Sqrt(gridSquared*float64(distinct)))))
		for k := range offsets {
			offsets[k] = int((float64(k) + float64(quarters)/4) * float64(n) / float64(len(offsets)))
		}
		return offsets
	}
	return spaced(row, 1), spaced(col, 3)
}

// Stratified returns the offsets of random rows and columns of a block, one from each of
// many runs. A step along the lines of a lattice has low rank, and factors can follow
// all of it but the pairs of two lines, which a Grid can pass between. The memory is from s.
func Stratified(s *dense.Scratch, row, col *cluster.Node) (rows, cols []int) {
	random := rand.NewPCG(uint64(row.Index), uint64(col.Index))
	draw := func(node *cluster.Node) []int {
		return onePerStratum(s, random, node, int(samplesPerLine*math.Sqrt(float64(node.Len()/components(node)))))
	}
	return draw(row), draw(col)
}

func pointsOf(node *cluster.Node) simd.Points {
	return simd.PointsOf(node.Tree.Sorted().RawAxes()).Slice(node.Lo, node.Hi)
}

func squaredDistances(s *dense.Scratch, node *cluster.Node, box cluster.Box) []float64 {
	distances := s.Floats(node.Len())
	simd.SquaredDistancesToBox(distances, pointsOf(node), box.Min, box.Max)
	return distances
}
