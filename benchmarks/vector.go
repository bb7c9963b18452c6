package main

import "github.com/mosaic/mosaic/internal/num/simd"

// plainGo turns the vector routines off.
var plainGo = map[string]string{"avx512": "GODEBUG=cpu.avx2=off", "avx2": "GODEBUG=cpu.avx2=off", "neon": "GODEBUG=cpu.asimd=off"}

// vector sets the vector routines beside plain Go.
func (s *session) vector() {
	off, ok := plainGo[simd.InstructionSet()]
	if !ok {
		s.printf("\nThis processor has no vector routines to compare.\n")
		return
	}
	s.table("Vector code and plain Go", "Workload|Format|Build s|Plain Go / vector|Product ms|Plain Go / vector|Error")
	for _, w := range productWorkloads {
		for _, format := range []struct{ name, key string }{{"H", "h"}, {"H²", "h2"}} {
			t := s.trial(w, format.key)
			r := s.compare(s.mosaic("", t), s.mosaic("", t, off))
			s.row("%s|%s|%.2f|%.1f|%.1f|%.1f|%.1e",
				w.name, format.name, r[0].Build, r[1].Build/r[0].Build, r[0].Product, r[1].Product/r[0].Product, r[0].Error)
		}
	}
}
