package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"golang.org/x/sys/cpu"
)

//go:embed hmatoss/driver.c
var hmatDriver string

// hmatSettings are the best found for hmat-oss. An eta of 0 means HODLR.
type hmatSettings struct {
	tol  float64
	leaf int
	eta  float64
}

// compileHmat builds the driver against the system's hmat-oss.
func compileHmat(ctx context.Context, folder string) (string, error) {
	program := filepath.Join(folder, "hmat-oss")
	// Fast math lets the compiler use the C library's vector exp and log.
	flags := []string{"-O3", "-march=native", "-ffast-math", "-x", "c", "-", "-o", program, "-lhmat", "-lm"}
	if cpu.X86.HasAVX512F {
		flags = append(flags, "-mprefer-vector-width=512")
	}
	cmd := exec.CommandContext(ctx, "cc", flags...)
	cmd.Stdin = strings.NewReader(hmatDriver)
	if cmd.Run() != nil {
		return "", errors.New("it needs a C compiler and Debian's libhmat-oss-dev")
	}
	return program, nil
}

// linksOpenBLAS reports whether a program loads OpenBLAS. Debian's hmat-oss
// alone brings the reference BLAS.
func linksOpenBLAS(ctx context.Context, program string) bool {
	libraries, err := exec.CommandContext(ctx, "ldd", program).Output()
	return err == nil && bytes.Contains(libraries, []byte("openblas"))
}

// hmatOSS returns the contender, or none if hmat-oss is not installed.
func (s *session) hmatOSS(w workload, n int, settings hmatSettings, factor bool) []contender {
	if s.hmat == "" {
		return nil
	}
	return []contender{func() (figures, error) {
		points, x := w.points(n), vector(n)
		src, err := source(w.kernel, points, w.diagonal(n))
		if err != nil {
			return figures{}, err
		}
		self := w.kernel.Eval(points.RawRowView(0), points.RawRowView(0)) + w.diagonal(n)
		arguments := fmt.Sprint(w.name, " ", n, w.dim, self, settings.tol, settings.leaf, settings.eta, factor)
		cmd := exec.CommandContext(s.ctx, s.hmat, strings.Fields(arguments)...)
		// Its fastest set-up: huge pages, one BLAS thread, and the widest BLAS kernels.
		cmd.Env = append(widestBLAS(), "GLIBC_TUNABLES=glibc.malloc.hugetlb=1", "OPENBLAS_NUM_THREADS=1")
		var input bytes.Buffer
		if err := binary.Write(&input, binary.NativeEndian, append(points.RawMatrix().Data, x...)); err != nil {
			return figures{}, err
		}
		cmd.Stdin, cmd.Stderr = &input, os.Stderr
		output, err := cmd.Output()
		reply := make([]float64, 6+2*n)
		if err == nil {
			_, err = binary.Decode(output, binary.NativeEndian, reply)
		}
		if err != nil {
			return figures{}, fmt.Errorf("hmat-oss: %w", err)
		}
		f := figures{
			Peer: "hmat-oss", Build: reply[0], Product: 1e3 * reply[1], Stored: reply[2] / 1e6,
			Factor: reply[3], Solve: 1e3 * reply[4], LogDet: reply[5],
			Error: sampledError(src, x, reply[6:][:n]), Peak: peakMB(cmd.ProcessState),
		}
		if factor {
			f.Residual = sampledError(src, reply[6+n:], x)
		}
		return f, nil
	}}
}

// widestBLAS returns an environment in which OpenBLAS uses AVX-512 even on a
// processor that is newer than it is.
func widestBLAS() []string {
	if cpu.X86.HasAVX512F {
		return append(os.Environ(), "OPENBLAS_CORETYPE=SkylakeX")
	}
	return os.Environ()
}
