package h2matrix_test

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/mosaic/mosaic/h2matrix"
	"github.com/mosaic/mosaic/internal/dev/formattest"
	. "github.com/mosaic/mosaic/internal/dev/testkit"
	"github.com/mosaic/mosaic/kernel"
)

func testRoundTrip[T kernel.Scalar](t *testing.T, h *h2matrix.Matrix[T], src kernel.Source[T]) {
	stream := bytes.NewReader(append(formattest.Saved(h), "next"...))
	loaded := Must(h2matrix.Load(stream, src))
	formattest.SameBits(t, loaded, h)
	if loaded.Stats() != h.Stats() || stream.Len() != 4 {
		t.Errorf("%+v was loaded as %+v, leaving %d bytes", h.Stats(), loaded.Stats(), stream.Len())
	}
}

func TestSaveAndLoad(t *testing.T) {
	rng := Rand(1)
	points := Volume(2)(rng, 2000)
	square := kernel.AddDiagonal(Must(kernel.New(kernel.Log(), points)), 3)
	testRoundTrip(t, Must(h2matrix.Build(t.Context(), square, nil)).AddDiagonal(2), nil)
	testRoundTrip(t, Must(h2matrix.Build(t.Context(), kernel.Scale(nil, square, Vector[float64](rng, 2000)), nil)), nil)
	waves := Must(kernel.Between(kernel.Helmholtz(2), Curve(2)(rng, 500), points))
	testRoundTrip(t, Must(h2matrix.Build(t.Context(), waves, &h2matrix.Settings[complex128]{CacheBytes: 1e6})), nil)

	own := Must(kernel.New(kernel.Func[float64](kernel.Log().Eval), points))
	h := Must(h2matrix.Build(t.Context(), own, nil))
	testRoundTrip(t, h, own)
	for _, wrong := range []kernel.Source[float64]{nil, square, Must(kernel.New(kernel.Log(), Sphere(rng, 5)))} {
		if _, err := h2matrix.Load(bytes.NewReader(formattest.Saved(h)), wrong); !errors.Is(err, h2matrix.ErrSource) {
			t.Errorf("error %v for the wrong source", err)
		}
	}
}

func spiral(t testing.TB, n, leafSize int, s h2matrix.Settings[float64]) (kernel.Source[float64], func() formattest.Saver) {
	src := kernel.AddDiagonal(Must(kernel.New(kernel.Matern32(1), formattest.Spiral(n))), 0.5)
	s.RowTree, _ = formattest.Trees(src, leafSize)
	return src, func() formattest.Saver { return Must(h2matrix.Build(t.Context(), src, &s)) }
}

func TestSampleFileOpensUnlessDamaged(t *testing.T) {
	src, create := spiral(t, 250, 16, h2matrix.Settings[float64]{Tol: 1e-5, CacheBytes: 4000})
	file := formattest.Sample(t, "v1-nested.mosaic", create)
	if e := RelativeError(formattest.Expand(Must(h2matrix.Load[float64](bytes.NewReader(file), nil))).Data, Dense(src).Data); !(e <= 1e-5) {
		t.Errorf("error %g", e)
	}
	formattest.Damage(t, file, func(in io.Reader) error { _, err := h2matrix.Load[float64](in, nil); return err })
}

func FuzzLoad(f *testing.F) {
	_, create := spiral(f, 24, 5, h2matrix.Settings[float64]{Tol: 1e-1, CacheBytes: 400})
	f.Add(formattest.Saved(create()))
	f.Fuzz(func(t *testing.T, file []byte) {
		if h, err := h2matrix.Load[float64](bytes.NewReader(formattest.Reseal(file)), nil); err == nil {
			formattest.Exercise(t, h)
		}
	})
}
