package main

import (
	"strconv"

	"github.com/mosaic/mosaic/lowrank"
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
