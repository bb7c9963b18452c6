package main

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/internal/base/atomicfile"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// A shell runs command lines in a directory of its own, which has the samples.
type shell struct {
	*testing.T
	ctx            context.Context
	stdin          string
	stdout, stderr string // of the latest command
	random         *rand.Rand
}

func newShell(t *testing.T) *shell {
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "samples"), os.DirFS("../../samples")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	return &shell{T: t, ctx: t.Context(), random: rand.New(rand.NewPCG(1, 2))}
}

// exits runs a line, and checks its status and that its messages hold the words.
func (s *shell) exits(want int, line string, words ...string) {
	s.Helper()
	var stdout, stderr bytes.Buffer
	got := cli.Run(s.ctx, newRoot, strings.Fields(line), strings.NewReader(s.stdin), &stdout, &stderr)
	s.stdout, s.stderr = stdout.String(), stderr.String()
	if got != want {
		s.Fatalf("mosaic %s: status %d, want %d\n%s%s", line, got, want, s.stdout, s.stderr)
	}
	s.holds(s.stderr, words...)
}

func (s *shell) interrupt() {
	var cancel context.CancelFunc
	s.ctx, cancel = context.WithCancel(s.ctx)
	cancel()
}

func (s *shell) holds(text string, words ...string) {
	s.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			s.Errorf("no %q in:\n%s", word, text)
		}
	}
}

// An object is what --json printed. Its keys are spelt out in the tests, since
// scripts depend on them.
type object map[string]json.RawMessage

func (s *shell) json(line string) object {
	s.Helper()
	s.exits(cli.ExitDone, line+" --json")
	return decode[object](s, []byte(s.stdout))
}

func decode[V any](s *shell, data []byte) (v V) {
	s.Helper()
	if err := json.Unmarshal(data, &v); err != nil {
		s.Fatalf("%v in %q", err, data)
	}
	return v
}

func (s *shell) number(o object, key string) float64 {
	s.Helper()
	if o[key] == nil {
		s.Fatalf("no key %q in %s", key, s.stdout)
	}
	return decode[float64](s, o[key])
}

// within checks that a key's value lies in (lo, hi].
func (s *shell) within(o object, key string, lo, hi float64) {
	s.Helper()
	if v := s.number(o, key); !(lo < v && v <= hi) {
		s.Errorf("%s is %g, want above %g and at most %g", key, v, lo, hi)
	}
}

// about checks a key's value to a relative tolerance.
func (s *shell) about(o object, key string, want, tol float64) {
	s.Helper()
	s.within(o, key, want-tol*math.Abs(want), want+tol*math.Abs(want))
}

// picture checks that a file is a PNG with something drawn in it.
func (s *shell) picture(path string) {
	s.Helper()
	img, err := png.Decode(strings.NewReader(s.text(path)))
	s.check(err)
	colours, size := map[color.Color]bool{}, img.Bounds().Size()
	for i := 0; i < size.X*size.Y; i += 11 {
		colours[img.At(i%size.X, i/size.X)] = true
	}
	if len(colours) < 20 {
		s.Errorf("%s has only %d colours", path, len(colours))
	}
}

func (s *shell) mesh(path string, m *mesh.Mesh) { s.check(atomicfile.Write(path, m.WriteSTL)) }

func (s *shell) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *shell) write(path, text string) { s.check(os.WriteFile(path, []byte(text), 0o644)) }

func (s *shell) text(path string) string {
	s.Helper()
	data, err := os.ReadFile(path)
	s.check(err)
	return string(data)
}

// points writes n random points in the unit cube.
func (s *shell) points(path string, n, dim int) *mat.Dense {
	x := mat.NewDense(n, dim, nil)
	x.Apply(func(int, int, float64) float64 { return s.random.Float64() }, x)
	s.check(table.Output{Path: path}.WriteReal(x))
	return x
}

// vectors writes random columns, which are real if imaginary is 0.
func (s *shell) vectors(path string, n, count int, imaginary float64) *mat.CDense {
	re, z := s.points(path, n, count), mat.NewCDense(n, count, nil)
	for i, v := range re.RawMatrix().Data {
		z.RawCMatrix().Data[i] = complex(v, imaginary*s.random.NormFloat64())
	}
	if imaginary != 0 {
		s.check(table.Output{Path: path}.WriteComplex(z))
	}
	return z
}

// column returns a column of real numbers.
func (s *shell) column(path, name string) []float64 {
	s.Helper()
	z, _ := s.read(path, name)
	return cmplxs.Real(make([]float64, len(z.RawCMatrix().Data)), z.RawCMatrix().Data)
}

func (s *shell) read(path string, columns ...string) (z *mat.CDense, isComplex bool) {
	s.Helper()
	file, err := table.Read(path, table.Options{})
	s.check(err)
	v, err := file.Vectors(columns...)
	s.check(err)
	if v.Real == nil {
		return v.Complex, true
	}
	raw := v.Real.RawMatrix()
	data := cmplxs.Complex(make([]complex128, len(raw.Data)), raw.Data, make([]float64, len(raw.Data)))
	return mat.NewCDense(raw.Rows, raw.Cols, data), false
}

// near checks a relative error in the Frobenius norm.
func (s *shell) near(what string, got, want *mat.CDense, tol float64) {
	s.Helper()
	a, b := got.RawCMatrix(), want.RawCMatrix()
	if a.Rows != b.Rows || a.Cols != b.Cols {
		s.Fatalf("%s: %d×%d, want %d×%d", what, a.Rows, a.Cols, b.Rows, b.Cols)
	}
	if e := cmplxs.Distance(a.Data, b.Data, 2) / cmplxs.Norm(b.Data, 2); !(e <= tol) {
		s.Errorf("%s: error %.2g, want at most %g", what, e, tol)
	}
}

var long = flag.Bool("long", false, "run the costly tests too")

// skipUnlessLong skips a costly test, unless -long is given.
func skipUnlessLong(t *testing.T) {
	if !*long {
		t.Skip("needs -long")
	}
}
