package main

import (
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/memory"
	"github.com/mosaic/mosaic/internal/base/parallel"
	"github.com/mosaic/mosaic/internal/num/simd"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/mat"
)

var productWorkloads = []workload{sphere, cube, plane, gp2d}

// trial returns the workload's usual case in a format.
func (s *session) trial(w workload, format string) trial {
	t := trial{Workload: w.name, N: s.size(w.n), Tol: w.tol, Format: format}
	if format == "h2" || format == "stored" {
		t.Tol = w.h2Tol
	}
	return t
}

// products sets every library side by side.
func (s *session) products() {
	stream := s.compare(s.mosaic("", trial{Application: "bandwidth", N: s.size(1 << 27)}))[0]
	s.printf("\nStreaming bandwidth: %.0f GB/s\n", stream.Stored/stream.Product)
	s.table("Build and product", "Workload|Library|Build s|Product ms|GB/s|Stored MB|Peak MB|Error")
	for _, w := range productWorkloads {
		n := s.size(w.n)
		contenders := append([]contender{
			s.mosaic("Mosaic, LoCCA", s.trial(w, "h")), s.mosaic("Mosaic, ACA", s.trial(w, "aca")),
			s.mosaic("Mosaic, nested", s.trial(w, "h2")), s.mosaic("Mosaic, nested and stored", s.trial(w, "stored")),
		}, s.hmatOSS(w, n, w.hmat, false)...)
		for _, program := range s.peers {
			contenders = append(contenders, s.peer(program, w, n))
		}
		for _, f := range s.compare(contenders...) {
			s.row("%s|%s|%.2f|%.1f|%.0f|%.0f|%.0f|%.1e",
				w.name, f.Peer, f.Build, f.Product, f.Stored/f.Product, f.Stored, f.Peak, f.Error)
		}
		f := s.once(s.mosaic("", s.trial(w, "dense")))
		s.row("%s|dense, recomputed||%.0f||||%.1e", w.name, f.Product, f.Error)
	}
}

// measureStream times all cores together reading n float64s from memory. It uses the
// library's huge pages and vector code, without which it would understate the bound.
func measureStream(n int) figures {
	data := memory.Make[float64](n)
	for i := range data {
		data[i] = 1
	}
	parts := slices.Collect(slices.Chunk(data, n/runtime.GOMAXPROCS(0)+1))
	team := parallel.NewTeam(len(parts))
	read := func(_, i int) {
		const width = 2048 // several streams at once, with prefetching, are the fastest way to read
		simd.Dots(parts[i], width, 1, make([]float64, len(parts[i])/width), make([]float64, width))
	}
	return figures{Stored: float64(8*n) / 1e6, Product: 1e3 * medianSeconds(func() { team.Run(len(parts), read) })}
}

// variants sets Mosaic beside itself.
func (s *session) variants() {
	s.table("Variants, as ratios of times",
		"Workload|16 vectors to one|One worker to all: build|product|AVX2 to default: build|product|Build to load")
	for _, w := range productWorkloads {
		usual := s.trial(w, "h")
		many, alone, save := usual, usual, usual
		many.Then, alone.Workers, save.Then, save.Data = "many", 1, "save", filepath.Join(s.folder, "saved.mosaic")
		s.once(s.mosaic("", save))
		avx2, load := s.mosaic("", usual, "GODEBUG=cpu.avx512f=off"), s.mosaic("", trial{Application: "load", Data: save.Data})
		r := s.compare(s.mosaic("", many), s.mosaic("", alone), avx2, load)
		s.row("%s|%.1f|%.2f|%.2f|%.2f|%.2f|%.1f", w.name, r[0].Many/r[0].Product, r[1].Build/r[0].Build, r[1].Product/r[0].Product,
			r[2].Build/r[0].Build, r[2].Product/r[0].Product, r[0].Build/r[3].Load)
	}

	s.table("Other kernels on the sphere", "Kernel|Build s|Product ms|Stored MB|Error|Evaluations|Their own time s")
	helmholtz, h2, plain := s.trial(sphere, "h"), s.trial(sphere, "h2"), s.trial(sphere, "h")
	helmholtz.Kernel, h2.Kernel, plain.Kernel = "helmholtz", "helmholtz", "func"
	results := s.compare(s.mosaic("Helmholtz, k = 10", helmholtz), s.mosaic("Helmholtz, nested", h2),
		s.mosaic("Laplace as a Go function", plain))
	for _, f := range results {
		s.row("%s|%.2f|%.1f|%.0f|%.1e|%.2g|%s", f.Peer, f.Build, f.Product, f.Stored, f.Error, f.Evaluations,
			optional("%.2f", f.KernelTime/float64(runtime.GOMAXPROCS(0))))
	}
}

// small sets small matrices beside gonum's dense ones, filled on the same vector
// code.
func (s *session) small() {
	s.table("Small problems on the sphere, in µs", "N|Build|Dense fill|Product|Dense product")
	for _, n := range []int{30, 100, 300, 1000, 3000} {
		var h *hmatrix.Matrix[float64]
		var build float64
		src, err := kernel.New(sphere.kernel, sphere.points(n))
		if err == nil {
			build = microseconds(func() { h, err = hmatrix.Build(s.ctx, src, nil) })
		}
		if err != nil {
			s.err = err
			return
		}
		var a *mat.Dense
		all := memory.Indices(n)
		fill := microseconds(func() {
			a = mat.NewDense(n, n, nil)
			src.Fill(a.RawMatrix().Data, all, all)
		})
		x, y := mat.NewVecDense(n, vector(n)), mat.NewVecDense(n, nil)
		s.row("%d|%.0f|%.0f|%.1f|%.1f", n, build, fill,
			microseconds(func() { h.Apply(y.RawVector().Data, x.RawVector().Data) }), microseconds(func() { y.MulVec(a, x) }))
	}
}

// microseconds returns the mean time of a short call.
func microseconds(run func()) float64 {
	run()
	calls, start := 0, time.Now()
	for ; time.Since(start) < 200*time.Millisecond; calls++ {
		run()
	}
	return float64(time.Since(start).Nanoseconds()) / 1e3 / float64(calls)
}

// optional formats a figure, or gives nothing for zero.
func optional(format string, v float64) string {
	if v == 0 {
		return ""
	}
	return fmt.Sprintf(format, v)
}
