package formattest

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"hash/crc32"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/container"
	kit "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"
)

// A Saver is anything that can be saved.
type Saver interface{ Save(io.Writer) error }

// Saved returns the bytes of a saved object.
func Saved(s Saver) []byte {
	var file bytes.Buffer
	if err := s.Save(&file); err != nil {
		panic(err)
	}
	return file.Bytes()
}

// SameBits checks that two operators have the same products.
func SameBits[T kernel.Scalar](t *testing.T, got, want hmatrix.Linear[T]) {
	t.Helper()
	m, n := want.Dims()
	for _, op := range []blas.Transpose{blas.NoTrans, blas.ConjTrans} {
		for _, count := range []int{1, 3} {
			x, a, b := kit.Vector[T](kit.Rand(1), n*count), make([]T, m*count), make([]T, m*count)
			got.Mul(a, op, x, count)
			want.Mul(b, op, x, count)
			if !slices.Equal(a, b) {
				t.Errorf("op %c, %d vectors: the products differ by %g", op, count, kit.RelativeError(a, b))
			}
		}
		m, n = n, m
	}
}

// Spiral returns the points of the sample files. They must never change.
func Spiral(n int) *mat.Dense {
	return kit.Points(n, 2, func(i int, x []float64) {
		sin, cos := math.Sincos(float64(i) / 20)
		x[0], x[1] = cos*(1+float64(i)/30), sin*(1+float64(i)/30)
	})
}

var addSamples = flag.Bool("add-samples", false, "save the sample files that testdata lacks")

// Sample returns a file that an earlier release saved, which every later one
// must open. With -add-samples a file that is missing is made by create.
func Sample(t testing.TB, name string, create func() Saver) []byte {
	t.Helper()
	path := filepath.Join("testdata", name)
	file, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) && *addSamples {
		file = Saved(create())
		err = os.WriteFile(path, file, 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// Damage checks that load refuses a file that is cut short, altered or newer.
func Damage(t *testing.T, file []byte, load func(io.Reader) error) {
	t.Helper()
	for at := 0; at < len(file); at += 1 + at/40 {
		if err := load(bytes.NewReader(file[:at])); !errors.Is(err, hmatrix.ErrCorrupt) {
			t.Fatalf("error %v for the first %d bytes", err, at)
		}
		altered := slices.Clone(file)
		altered[len(file)-1-at] ^= 0x10
		if err := load(bytes.NewReader(altered)); !errors.Is(err, hmatrix.ErrCorrupt) && !errors.Is(err, hmatrix.ErrKind) {
			t.Fatalf("error %v with byte %d altered", err, len(file)-1-at)
		}
	}
	newer := slices.Clone(file)
	newer[12] = container.Version + 1
	if err := load(bytes.NewReader(Reseal(newer))); !errors.Is(err, hmatrix.ErrNewer) {
		t.Errorf("error %v for a newer file", err)
	}
	if err := load(bytes.NewReader([]byte("x,y\n1,2\n"))); !errors.Is(err, hmatrix.ErrKind) {
		t.Errorf("error %v for a table", err)
	}
}

// Reseal returns a file with its checksums made right, as docs/files.md defines
// them, so that a fuzzer's changes reach the checks behind them.
func Reseal(file []byte) []byte {
	file = slices.Clone(file)
	rest, table := file, crc32.MakeTable(crc32.Castagnoli)
	seal := func(size uint64) (sealed []byte) {
		if len(rest) < 4 || size > uint64(len(rest)-4) {
			rest = nil
			return nil
		}
		sealed = rest[:size]
		binary.LittleEndian.PutUint32(rest[size:], crc32.Checksum(sealed, table))
		rest = rest[size+4:]
		return sealed
	}
	for len(rest) > 0 {
		if bytes.HasPrefix(rest, []byte("\x89MOSAIC")) {
			seal(20)
		} else if size := seal(8); size != nil {
			seal(binary.LittleEndian.Uint64(size))
		}
	}
	return file
}

// Exercise uses an operator that a fuzzer made, which must not panic.
func Exercise[T kernel.Scalar](t *testing.T, a hmatrix.Linear[T]) {
	m, n := a.Dims()
	if m < 1 || n < 1 {
		t.Fatalf("a %d×%d matrix was loaded", m, n)
	}
	a.Apply(make([]T, m), make([]T, n))
	a.Mul(make([]T, 3*n), blas.Trans, make([]T, 3*m), 3)
	if h, ok := a.(hmatrix.Compressed[T]); ok {
		h.At(m/2, n/3)
		h.Stats()
	}
}
