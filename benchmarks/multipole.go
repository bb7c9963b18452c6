package main

import (
	"os/exec"
	"strconv"
)

// multipole sets the H² format beside fast multipole codes, with no diagonal. Each case is built
// for one product, and by default. The tolerances give errors near 1e-6.
func (s *session) multipole() {
	s.table("Set-up and one product", "Case|N|Library|Set-up s|Product ms|Both s|Peak MB|Error")
	for _, c := range []struct {
		name             string
		workload         workload
		kernel           string
		n                int
		sharedTol, h2Tol float64
	}{
		{"sphere", sphere, "bare", 100_000, 3e-6, 5e-6}, {"sphere", sphere, "bare", 1_000_000, 3e-6, 5e-6},
		{"cube", cube, "bare", 100_000, 3.5e-6, 3e-6}, {"cube", cube, "bare", 1_000_000, 3.5e-6, 3e-6},
		{"plummer", plummer, "bare", 1_000_000, 3e-6, 3e-6}, {"stokes", sphere, "stokeslet", 30_000, 0, 5e-6},
	} {
		own := trial{Workload: c.workload.name, N: s.size(c.n), Tol: c.h2Tol, Format: "h2", Kernel: c.kernel}
		contenders, shared := []contender{s.mosaic("Mosaic", own)}, own
		if shared.Products, shared.Tol = 1, c.sharedTol; c.sharedTol > 0 {
			contenders = append(contenders, s.mosaic("Mosaic, one product", shared))
		}
		for _, program := range s.multipolePeers {
			contenders = append(contenders, func() (figures, error) {
				return figuresOf(exec.CommandContext(s.ctx, program, c.name, strconv.Itoa(own.N)))
			})
		}
		for _, f := range s.compare(contenders...) {
			if f.Peer != "" {
				s.row("%s|%d|%s|%.2f|%.0f|%.2f|%.0f|%.1e", c.name, own.N, f.Peer, f.Build, f.Product, f.Build+f.Product/1e3, f.Peak, f.Error)
			}
		}
	}
}
