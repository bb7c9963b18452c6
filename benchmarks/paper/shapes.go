package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/mosaic/mosaic/cluster"
	"github.com/mosaic/mosaic/lowrank"
	"gonum.org/v1/gonum/floats"
)

// shapes compresses 1/r between sets whose bounding boxes overlap.
func shapes(l *runner) {
	const order = 17
	methods, goal := published(order), lowrank.Goal{Tol: defaultTol}
	summary := table{{"shape", "N", "rank"}}
	for _, m := range methods {
		summary.extend(m.name)
	}
	summary.extend("SVD")
	byTolerance := func(c *lowrank.Candidates) []method {
		return append([]method{{"LoCCA, next nearest", paperLoCCA{Candidates: c}}}, automatic...)
	}
	for _, m := range byTolerance(nil) {
		summary.extend(m.name+" rank", m.name+" error")
	}
	var rows [][]*panel
	for _, shape := range []struct {
		name string
		draw func(*rand.Rand, int) domains
	}{{"crescent-and-core", crescentAndCore}, {"ring-and-core", ringAndCore}} {
		x := linear(pointsAxis.label)
		errors, ranks := &panel{title: shape.name, x: x, y: errorAxis}, &panel{title: shape.name, x: x, y: linear("rank")}
		for _, n := range l.shapePoints {
			d := shape.draw(seeded(5), n)
			p, at := whole(d, inverse), float64(n)
			results, values := l.atEqualRank(methods, p, defaultTol), l.svd(p.block)
			rank := results[0].rank
			summary.add(shape.name, strconv.Itoa(n), strconv.Itoa(rank))
			for m, r := range results {
				summary.extend(scientific(r.error))
				errors.add(series{methods[m].name, ""}, at, r.error)
			}
			summary.extend(scientific(values.best(rank)))
			errors.add(series{"SVD", ""}, at, values.best(rank))
			ranks.add(series{methods[0].name, ""}, at, float64(rank))
			ranks.add(series{"SVD", ""}, at, float64(values.rankFor(defaultTol)))
			for _, m := range byTolerance(&lowrank.Candidates{Rows: nextNearest(d[0], order), Cols: nextNearest(d[1], order)}) {
				r := l.measure(m, p, goal)
				summary.extend(r.cells()...)
				if r.rank > 0 {
					errors.add(series{m.name, ""}, at, r.error)
					ranks.add(series{m.name, ""}, at, float64(r.rank))
				}
			}
			errors.add(series{guide, ""}, at, defaultTol)
		}
		layout := &panel{title: shape.name, x: linear("x"), y: linear("y"), clouds: shape.draw(seeded(5), l.shapePoints[0])}
		rows = append(rows, []*panel{layout, errors, ranks})
	}
	l.writeTable("shapes", summary)
	l.writeFigure("shapes", rows...)
}

// nextNearest is LoC-NS with l = 1 as the authors' code has it. In the paper's
// Algorithm 1 a node whose nearest point is taken adds nothing; here it takes the
// first free one of its five nearest. That matters where nodes lie in empty space.
func nextNearest(points *cluster.Points, order int) (chosen []int) {
	box, nodes, distances := points.Bounds(), chebyshevNodes(order), make([]float64, points.Len())
	place := func(axis, node int) float64 { return box.Min[axis] + (box.Max[axis]-box.Min[axis])*(1+nodes[node])/2 }
	for node := range order * order {
		x, y := place(0, node%order), place(1, node/order)
		for i := range distances {
			distances[i] = math.Hypot(points.At(i, 0)-x, points.At(i, 1)-y)
		}
		for range 5 {
			i := floats.MinIdx(distances)
			distances[i] = math.Inf(1)
			if !slices.Contains(chosen, i) {
				chosen = append(chosen, i)
				break
			}
		}
	}
	return chosen
}
