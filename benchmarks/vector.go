package main

import "github.com/mosaic/mosaic/internal/num/simd"

// vector sets the vector routines beside plain Go.
func (s *session) vector() {
	if simd.InstructionSet() == "portable" {
		s.printf("\nThis processor has no vector routines to compare.\n")
		return
	}
	s.table("Vector code and plain Go", "Workload|Format|Build s|Plain Go / vector|Product ms|Plain Go / vector|Error")
	for _, w := range productWorkloads {
		for _, format := range []struct{ name, key string }{{"H", "h"}, {"H²", "h2"}} {
			t := s.trial(w, format.key)
			r := s.compare(s.mosaic("", t), s.mosaic("", t, "GODEBUG=cpu.all=off"))
			s.row("%s|%s|%.2f|%.1f|%.1f|%.1f|%.1e",
				w.name, format.name, r[0].Build, r[1].Build/r[0].Build, r[0].Product, r[1].Product/r[0].Product, r[0].Error)
		}
	}
}
