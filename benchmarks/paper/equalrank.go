package main

import (
	"slices"
	"strconv"

	"github.com/mosaic/mosaic/lowrank"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func separatedTable(l *runner) {
	l.errorTable("separated", uniformGrid.separated(l.separatedSide), defaultOrder, &paperSeparated)
}

func vertexTable(l *runner) {
	l.errorTable("vertex", uniformGrid.sharingVertex(l.vertexSide), l.vertexOrder, &paperVertex)
}

// errorTable writes one of the paper's tables with p nodes along each axis, and
// another of what the automatic methods make of the same tolerances.
func (l *runner) errorTable(name string, d domains, p int, paper *publishedTable) {
	methods := published(p)
	methods[0].compressor = paperLoCCA{Candidates: must(lowrank.Select(d[0], d[1], p, 1))}
	equal, checked := table{{"kernel", "ε", "rank", "paper's rank"}}, table{{"kernel", "ε"}}
	for _, m := range methods {
		equal.extend(m.name, "paper's "+m.name)
	}
	for _, m := range automatic {
		checked.extend(m.name+" rank", m.name+" error")
	}
	for k, kern := range kernels {
		problem := l.sampled(d, kern)
		for t, tol := range tolerances {
			results := l.atEqualRank(methods, problem, tol)
			equal.add(kern.name, power(tol), strconv.Itoa(results[0].rank), strconv.Itoa(paper[k][t].rank))
			for m, r := range results {
				equal.extend(scientific(r.error), scientific(paper[k][t].figures[m]))
			}
			checked.add(kern.name, power(tol))
			for _, m := range automatic {
				checked.extend(l.measure(m, problem, lowrank.Goal{Tol: tol}).cells()...)
			}
		}
	}
	l.writeTable(name, equal)
	l.writeTable(name+"-automatic", checked)
}

// trials holds an error for each kernel, tolerance, method and trial.
type trials [len(kernels)][len(tolerances)]map[string][]float64

func (e *trials) add(k, t int, method string, value float64) {
	if e[k][t] == nil {
		e[k][t] = map[string][]float64{}
	}
	e[k][t][method] = append(e[k][t][method], value)
}

// randomTrials runs the published methods at the ranks of the first table.
func randomTrials(l *runner) {
	for _, fill := range randomLayouts() {
		var errors trials
		rng := seeded(4)
		for range l.trials {
			d := fill.separated(l.separatedSide)
			l.randomTrial(&errors, d, d.drawSample(rng, l.sample))
		}
		l.writeTrials("random-"+fill.name, &errors, []string{"LoCCA", "ACA", "SI"}, &paperRandom)
	}
}

func (l *runner) randomTrial(errors *trials, d domains, sample [2][]int) {
	few, candidates := d.relevantPoints(sample, must(lowrank.Select(d[0], d[1], defaultOrder, 1)))
	leading := [2][]int{indexRange(0, len(sample[0])), indexRange(0, len(sample[1]))}
	for k, kern := range kernels {
		small, large := newProblem(few, kern, leading), newProblem(d, kern, sample)
		cells := paperRandom[k]
		// ACA searches every point, but its lower ranks are its leading terms.
		l.compress(partialACA{}, large.block, lowrank.Goal{Rank: cells[len(cells)-1].rank})
		for t, cell := range cells {
			errors.add(k, t, "ACA", large.errorOf(&l.factors, cell.rank))
		}
		for t, cell := range cells {
			goal := lowrank.Goal{Rank: cell.rank}
			errors.add(k, t, "LoCCA", l.measure(paperLoCCA{Candidates: candidates}, small, goal).error)
			errors.add(k, t, "SI", l.measure(si{Order: defaultOrder}, small, goal).error)
		}
	}
}

// relevantPoints returns the only points that the sampled errors of LoCCA and SI
// depend on: the sample, then the candidates, then those that fix the bounding
// box. It also returns the candidates' places among them.
func (d domains) relevantPoints(sample [2][]int, c *lowrank.Candidates) (domains, *lowrank.Candidates) {
	var lists, places [2][]int
	for side, candidates := range [2][]int{c.Rows, c.Cols} {
		lists[side] = slices.Concat(sample[side], candidates)
		places[side] = indexRange(len(sample[side]), len(lists[side]))
		axes := d[side].RawAxes()
		for a := range axes.Rows {
			axis := axes.Data[a*axes.Stride:][:axes.Cols]
			lists[side] = append(lists[side], floats.MinIdx(axis), floats.MaxIdx(axis))
		}
	}
	return d.subset(lists), &lowrank.Candidates{Rows: places[0], Cols: places[1]}
}

// writeTrials writes the errors' means and ranges, every error, and box plots.
func (l *runner) writeTrials(name string, errors *trials, methods []string, paper *publishedTable) {
	summary := table{{"kernel", "ε", "rank", "method", "mean", "paper's mean on random grids", "least", "most"}}
	all := table{{"kernel", "ε", "method", "trial", "error"}}
	for k, kern := range kernels {
		for t, tol := range tolerances {
			for m, method := range methods {
				values := errors[k][t][method]
				summary.add(kern.name, power(tol), strconv.Itoa(paper[k][t].rank), method,
					scientific(stat.Mean(values, nil)), scientific(paper[k][t].figures[m]),
					scientific(slices.Min(values)), scientific(slices.Max(values)))
				for trial, value := range values {
					all.add(kern.name, power(tol), method, strconv.Itoa(trial), precise(value))
				}
			}
		}
	}
	l.writeTable(name, summary)
	l.writeCSV(name+"-trials", all)
	l.writeBoxPlots(name, errors, methods)
}
