package main

import "math"

// A factorCase is a workload to factor, with its true log-determinant.
type factorCase struct {
	workload
	n          int
	tol, tight float64
	hmat       hmatSettings
	logDet     float64
}

var factorCases = []factorCase{
	{sphere, 20000, 8e-7, 1e-9, hmatSettings{1e-6, 200, 10}, 44996.276},
	{gp2d, 50000, 7e-7, 1e-9, hmatSettings{7e-7, 200, 10}, -217906.885},
	{gp1d, 500000, 1e-12, 1e-12, gp1d.hmat, -2300976.5423},
}

func (c factorCase) trial(n int, tol float64) trial {
	return trial{Workload: c.name, N: n, Tol: tol, Then: "factor"}
}

// factor sets Cholesky factorisations side by side.
func (s *session) factor() {
	s.table("Cholesky factorisation", "Workload|Library|Build s|Factor s|Solve ms|Peak MB|Residual|Error of log det")
	for _, c := range factorCases {
		n := s.size(c.n)
		contenders := append([]contender{s.mosaic("Mosaic", c.trial(n, c.tol))}, s.hmatOSS(c.workload, n, c.hmat, true)...)
		if c.tight < c.tol {
			contenders = append(contenders, s.mosaic("Mosaic, tight", c.trial(n, c.tight)))
		}
		for _, f := range s.compare(contenders...) {
			var logDetError float64
			if n == c.n {
				logDetError = math.Abs(f.LogDet/c.logDet - 1)
			}
			s.row("%s, %d|%s|%.2f|%.2f|%.0f|%.0f|%.1e|%s",
				c.name, n, f.Peer, f.Build, f.Factor, f.Solve, f.Peak, f.Residual, optional("%.0e", logDetError))
		}
	}

	t := s.trial(sphere, "h")
	t.Then = "gmres"
	f := s.compare(s.mosaic("", t))[0]
	s.printf("\nGMRES on the sphere, N = %d: %.2f s for the preconditioner, then %.0f iterations in %.0f ms to %.1e.\n",
		t.N, f.Factor, f.Iterations, f.Solve, f.Residual)
}
