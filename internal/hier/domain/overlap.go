package domain

import (
	"math"
	"slices"

	"github.com/mosaic/mosaic/internal/base/comm"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/num/simd"
)

// A Subdomain is a rank's own points, and after them a margin of others'.
type Subdomain struct {
	Points *Set
	Margin comm.Scatter // from a vector on the ranks' own points, to its place in one on the subdomain

	// Weights fall as cos² across the margin. Their squares are a partition of unity.
	Weights []float64
}

// FittingOverlap returns the greatest of fraction, half of it, and so on, at which no rank's Overlap has more than
// so many points; or 0.
func (d *Domain) FittingOverlap(c *comm.Comm, size int, fraction float64, most int) float64 {
	for ; fraction >= minOverlap; fraction /= 2 {
		counts, widths := make([]float64, c.Size), d.widths(c, size, fraction)
		counts[c.Rank] = float64(d.Points.Len())
		d.eachInMargin(widths, c.Size, func(rank, _ int, _ float64) { counts[rank]++ })
		c.Sum(counts)
		if slices.Max(counts) <= float64(most) {
			return fraction
		}
	}
	return 0
}

// widths returns that of the margin at each subtree.
func (d *Domain) widths(c *comm.Comm, size int, fraction float64) []float64 {
	widths := make([]float64, len(d.roots))
	for k, root := range d.roots {
		if math.IsInf(fraction, 1) {
			widths[k] = fraction
			continue
		}
		for _, n := range d.appendClusters(nil, root, size) {
			widths[k] += fraction * n.Box.Diameter() * float64(n.Len()) / float64(root.Len())
		}
	}
	c.Sum(widths)
	return widths
}

// eachInMargin visits each of this rank's points for each other rank whose margin has it, with how far across that it is.
func (d *Domain) eachInMargin(widths []float64, ranks int, visit func(rank, place int, depth float64)) {
	for j, root := range d.roots {
		if !d.Owns(root) {
			continue
		}
		for rank, depths := range d.depths(j, widths, ranks) {
			for k, depth := range depths {
				if depth < 1 {
					visit(rank, root.Lo-d.Lo+k, depth)
				}
			}
		}
	}
}

// Overlap returns the subdomain that reaches beyond the rank's points by a fraction of the diameter of
// the clusters there, of at most size points. Where that differs on the two sides, the smaller counts.
// An infinite fraction takes all points.
func (d *Domain) Overlap(c *comm.Comm, size int, fraction float64) Subdomain {
	// Each rank finds which of its points are in the others' margins, and so knows all their weights.
	n := d.Points.Len()
	positions, weights, norms := make([][]int, c.Size), make([][]float64, c.Size), make([]float64, n)
	for i := range norms {
		norms[i] = 1
	}
	d.eachInMargin(d.widths(c, size, fraction), c.Size, func(rank, i int, depth float64) {
		weight := math.Pow(math.Cos(math.Pi/2*depth), 2)
		positions[rank], weights[rank] = append(positions[rank], i), append(weights[rank], weight)
		norms[i] = math.Hypot(norms[i], weight)
	})

	var s Subdomain
	out, width := make([][]float64, c.Size), 1+d.Points.Width()
	for rank := range out {
		route := comm.Route{Rank: rank}
		for k, i := range positions[rank] {
			out[rank] = d.Points.AppendRecord(append(out[rank], weights[rank][k]/norms[i]), i)
			route.Add(i, i+1)
		}
		if out[rank] != nil {
			s.Margin.Out = append(s.Margin.Out, route)
		}
	}
	for _, norm := range norms {
		s.Weights = append(s.Weights, 1/norm)
	}
	var records []float64
	for _, m := range c.Exchange(out) {
		route := comm.Route{Rank: m.Rank}
		route.Add(len(s.Weights), len(s.Weights)+len(m.Data)/width)
		s.Margin.In = append(s.Margin.In, route)
		for ; len(m.Data) > 0; m.Data = m.Data[width:] {
			s.Weights, records = append(s.Weights, m.Data[0]), append(records, m.Data[1:width]...)
		}
	}
	s.Points = d.Points.NewSet(len(s.Weights))
	s.Points.Put(0, d.Points)
	s.Points.PutRecords(n, records)
	return s
}

// depths returns, for each rank whose margin reaches the j-th subtree, how far across the margin each of its points is.
func (d *Domain) depths(j int, widths []float64, ranks int) [][]float64 {
	root := d.roots[j]
	centres := d.pointsOf(root).fields
	centres.Dim = d.Points.Dim
	depths, squares := make([][]float64, ranks), make([]float64, root.Len())
	for i, other := range d.roots {
		width := min(widths[i], widths[j])
		if d.Owns(other) || other.Box.Distance(root.Box) >= width {
			continue
		}
		simd.SquaredDistancesToBox(squares, centres, other.Box.Min, other.Box.Max)
		for k, square := range squares {
			if depth := math.Sqrt(square) / width; k == len(depths[other.Owner]) {
				depths[other.Owner] = append(depths[other.Owner], depth)
			} else {
				depths[other.Owner][k] = min(depths[other.Owner][k], depth)
			}
		}
	}
	return depths
}

// Aggregates divides this rank's points into clusters of at most size, and calls visit with the places
// of each one's among them. It sends no message.
func (d *Domain) Aggregates(size int, visit func(places []int)) {
	work := make([]int, d.leafSize)
	var split func(points *Set, places []int)
	split = func(points *Set, places []int) {
		if len(places) <= size {
			visit(places)
			return
		}
		below := points.bisect(points.appendExtremes(nil), places, work)
		split(points.Slice(0, below), places[:below])
		split(points.Slice(below, len(places)), places[below:])
	}
	all := memory.Indices(d.Points.Len())
	for _, n := range d.appendClusters(nil, d.Root, size) {
		if places := all[n.Lo-d.Lo : n.Hi-d.Lo]; n.Len() <= size {
			visit(places)
		} else {
			split(d.Points.Gather(places), places)
		}
	}
}

// appendClusters appends this rank's largest clusters within n that are leaves, or have at most size points.
func (d *Domain) appendClusters(clusters []*Node, n *Node, size int) []*Node {
	switch {
	case !d.Meets(n):
		return clusters
	case d.Owns(n) && (n.Len() <= size || d.isLeaf(n)):
		return append(clusters, n)
	}
	return d.appendClusters(d.appendClusters(clusters, n.Left, size), n.Right, size)
}
