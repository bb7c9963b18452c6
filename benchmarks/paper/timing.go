package main

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/mosaic/mosaic/lowrank"
)

// A timing is the seconds that each method takes on one block, on one core.
type timing struct {
	rank                        int
	selection, skeleton, expand float64 // the three stages of LoCCA
	aca, si                     float64 // with their factors, at LoCCA's rank
	automatic                   []float64
}

// seconds returns the median time of work, or NaN if it reports failure. A first
// run is not counted: it touches the memory that the others reuse.
func (l *runner) seconds(prepare func(), work func() bool) float64 {
	times := make([]float64, 1+l.repeats)
	runtime.GC()
	for i := range times {
		prepare()
		start := time.Now()
		if !work() {
			return math.NaN()
		}
		times[i] = time.Since(start).Seconds()
	}
	slices.Sort(times[1:])
	return times[1+l.repeats/2]
}

// timeMethods times the published methods with p nodes along each axis, and the
// others given.
func (l *runner) timeMethods(d domains, k namedKernel, p int, goal lowrank.Goal, others []method) (t timing) {
	b := d.block(k)
	var locca paperLoCCA
	var skeleton lowrank.Skeleton
	stage := func(work func() error) float64 {
		return l.seconds(func() {}, func() bool { l.note(work()); return l.err == nil })
	}
	t.selection = stage(func() (err error) { locca.Candidates, err = lowrank.Select(d[0], d[1], p, 1); return err })
	t.skeleton = stage(func() (err error) { skeleton, err = locca.Skeleton(b, goal); return err })
	t.expand = stage(func() error { return b.Expand(&l.factors, skeleton) })
	t.rank = len(skeleton.Rows)
	t.aca = stage(func() error { return partialACA{}.Compress(&l.factors, b, lowrank.Goal{Rank: t.rank}) })
	t.si = stage(func() error { return si{Order: p}.Compress(&l.factors, b, lowrank.Goal{Rank: t.rank}) })
	// A block caches its latest automatic selection, which would go untimed.
	evict := func() { l.compress(lowrank.LoCCA[float64]{}, b, lowrank.Goal{Rank: 1}) }
	for _, m := range others {
		t.automatic = append(t.automatic, l.seconds(evict, func() bool { return l.compress(m, b, goal) }))
	}
	return t
}

var timingHeader = []string{
	"case (times in ms)", "rank", "LoC-NS", "skeleton", "factors", "ACA", "SI",
	"ACA ÷ skeleton", "ACA ÷ (LoC-NS + skeleton)", "ACA ÷ all three",
}

// cells returns the times in milliseconds, and ACA's over each of loccaTimes.
func (t timing) cells(name string) []string {
	cells := []string{name, strconv.Itoa(t.rank)}
	for _, seconds := range []float64{t.selection, t.skeleton, t.expand, t.aca, t.si} {
		cells = append(cells, decimal(1000*seconds))
	}
	for _, loccaTime := range t.loccaTimes() {
		cells = append(cells, decimal(t.aca/loccaTime))
	}
	for _, seconds := range t.automatic {
		cells = append(cells, decimal(1000*seconds))
	}
	return cells
}

// loccaTimes returns the three things that "the time of LoCCA" can mean.
func (t timing) loccaTimes() [3]float64 {
	return [3]float64{t.skeleton, t.selection + t.skeleton, t.selection + t.skeleton + t.expand}
}

func (t timing) plot(on *panel, x float64) {
	for i, name := range []string{"LoCCA: skeleton", "with LoC-NS", "with LoC-NS and factors"} {
		on.add(series{name, ""}, x, t.loccaTimes()[i])
	}
	on.add(series{"ACA", ""}, x, t.aca)
	on.add(series{"SI", ""}, x, t.si)
}

// timings times 1/r against N, rank and tolerance, and once with a shared vertex.
func timings(l *runner) {
	all := table{slices.Clone(timingHeader)}
	for _, m := range automatic {
		all.extend(m.name)
	}
	summary := table{all[0]}
	record := func(name string, headline bool, t timing) timing {
		cells := append(t.cells(name), make([]string, len(automatic)-len(t.automatic))...)
		all.add(cells...)
		if headline {
			summary.add(cells...)
		}
		return t
	}
	seconds, goal := logarithmic("seconds"), lowrank.Goal{Tol: defaultTol}
	d := uniformGrid.separated(l.separatedSide)
	size := fmt.Sprintf("N = %d²", l.separatedSide)
	byRank, byTol := &panel{title: size, x: linear("rank"), y: seconds}, &panel{title: size, x: tolAxis, y: seconds}
	for _, rank := range []int{5, 10, 20, 30, 40} {
		t := l.timeMethods(d, inverse, defaultOrder, lowrank.Goal{Rank: rank}, nil)
		record(fmt.Sprintf("%s, rank %d", size, rank), rank == 5 || rank == 40, t).plot(byRank, float64(rank))
	}
	for _, tol := range []float64{1e-4, 1e-6, 1e-8, 1e-10} {
		t := l.timeMethods(d, inverse, defaultOrder, lowrank.Goal{Tol: tol}, nil)
		record(size+", ε = "+power(tol), false, t).plot(byTol, tol)
	}
	t := l.timeMethods(uniformGrid.sharingVertex(l.vertexSide), inverse, l.vertexOrder, goal, automatic)
	record(fmt.Sprintf("N = %d², shared vertex", l.vertexSide), true, t)
	bySize := &panel{title: "ε = " + power(defaultTol), x: pointsAxis, y: seconds}
	for _, side := range l.timedSides {
		others := automatic
		if side > l.separatedSide {
			others = nil // they would take most of the run
		}
		t := l.timeMethods(uniformGrid.separated(side), inverse, defaultOrder, goal, others)
		record(fmt.Sprintf("N = %d²", side), true, t).plot(bySize, float64(side*side))
	}
	l.writeTable("time", all)
	l.writeTable("time-summary", summary)
	l.writeFigure("time", []*panel{bySize, byRank, byTol})
}

func vertexTimings(l *runner) {
	d := uniformGrid.sharingVertex(l.vertexSide)
	times := table{slices.Concat(timingHeader, []string{"paper's LoCCA", "paper's ACA", "paper's SI"})}
	for k, kern := range kernels {
		for t, tol := range tolerances {
			times.add(l.timeMethods(d, kern, l.vertexOrder, lowrank.Goal{Tol: tol}, nil).cells(kern.name + ", ε = " + power(tol))...)
			for _, seconds := range paperVertexTime[k][t].figures {
				times.extend(decimal(1000 * seconds))
			}
		}
	}
	l.writeTable("vertex-time", times)
}
