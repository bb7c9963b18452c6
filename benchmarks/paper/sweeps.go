package main

import (
	"math"
	"strconv"

	"github.com/mosaic/mosaic/lowrank"
)

// convergence sets LoCCA with p = 11 beside the SVD, by rank and by tolerance.
func convergence(l *runner) {
	const order, highestRank, floor = 11, 40, 1e-12
	d := uniformGrid.separated(l.convergenceSide)
	locca := paperLoCCA{Candidates: must(lowrank.Select(d[0], d[1], order, 1))}
	byRank := &panel{title: "Error at a given rank", x: linear("rank"), y: errorAxis}
	byTol := &panel{title: "Error at a given tolerance", x: tolAxis, y: errorAxis}
	ranks := &panel{title: "Rank at a given tolerance", x: tolAxis, y: linear("rank")}
	summary := table{{"kernel", "ε", "rank", "error", "error / ε", "error / SVD's at that rank", "SVD's rank for that error"}}
	for _, kern := range kernels {
		p := whole(d, kern)
		values := l.svd(p.block)
		for rank := 1; rank <= highestRank && values.best(rank) > floor; rank++ {
			byRank.add(series{kern.name, ""}, float64(rank), l.measure(locca, p, lowrank.Goal{Rank: rank}).error)
			byRank.add(series{kern.name, "SVD"}, float64(rank), values.best(rank))
		}
		for digits := 2; digits <= 10; digits++ {
			tol := math.Pow10(-digits)
			r := l.measure(locca, p, lowrank.Goal{Tol: tol})
			byTol.add(series{kern.name, ""}, tol, r.error)
			ranks.add(series{kern.name, ""}, tol, float64(r.rank))
			ranks.add(series{kern.name, "SVD"}, tol, float64(values.rankFor(tol)))
			summary.add(kern.name, power(tol), strconv.Itoa(r.rank), scientific(r.error),
				decimal(r.error/tol), decimal(r.error/values.best(r.rank)), strconv.Itoa(values.rankFor(r.error)))
		}
	}
	for digits := 2; digits <= 10; digits++ {
		byTol.add(series{guide, ""}, math.Pow10(-digits), math.Pow10(-digits))
	}
	l.writeTable("convergence", summary)
	l.writeFigure("convergence", []*panel{byRank, byTol, ranks})
}

// sensitivity varies l, p and N in turn, about l = 1 and p = 7.
func sensitivity(l *runner) {
	var errors, ranks []*panel
	fixed := uniformGrid.separated(l.sensitivitySide)
	sweep := func(x axis, settings []int, setUp func(setting int) (float64, domains, paperLoCCA)) {
		e, r := &panel{x: x, y: errorAxis}, &panel{x: x, y: linear("rank")}
		for _, setting := range settings {
			at, d, locca := setUp(setting)
			for _, kern := range kernels {
				got := l.measure(locca, l.sampled(d, kern), lowrank.Goal{Tol: defaultTol})
				e.add(series{kern.name, ""}, at, got.error)
				r.add(series{kern.name, ""}, at, float64(got.rank))
			}
			e.add(series{guide, ""}, at, defaultTol)
		}
		errors, ranks = append(errors, e), append(ranks, r)
	}
	sweep(linear("neighbours l"), indexRange(1, 11), func(neighbours int) (float64, domains, paperLoCCA) {
		return float64(neighbours), fixed, paperLoCCA{Neighbours: neighbours}
	})
	sweep(linear("order p"), indexRange(2, 16), func(order int) (float64, domains, paperLoCCA) {
		return float64(order), fixed, paperLoCCA{Order: order}
	})
	sweep(pointsAxis, l.growingSides, func(side int) (float64, domains, paperLoCCA) {
		return float64(side * side), uniformGrid.separated(side), paperLoCCA{}
	})
	l.writeFigure("sensitivity", errors, ranks)
}
