package gp

import (
	"cmp"
	"errors"

	"github.com/mosaic/mosaic/hmatrix"
	"github.com/mosaic/mosaic/internal/base/setting"
	"github.com/mosaic/mosaic/lowrank"
)

// The kinds of error, for errors.Is. Work that outgrows Settings.MaxBytes ends
// with a *hmatrix.MemoryError.
var (
	ErrData      = errors.New("gp: bad data")
	ErrParameter = errors.New("gp: bad parameter")
	ErrFile      = errors.New("gp: not a usable model file")

	// ErrIllConditioned means that the noise is lost in the rounding errors of
	// the covariance. Nothing is ever added to it silently.
	ErrIllConditioned = errors.New("gp: the covariance matrix is singular to working precision")

	// ErrNoConvergence comes with the best model that Fit found.
	ErrNoConvergence = errors.New("gp: the fit did not converge")
)

// A Method is a way to factor the covariance matrix.
type Method int

// The methods.
const (
	Automatic Method = iota // the faster for the number of observations and features
	Dense
	Hierarchical
)

func (m Method) String() string { return setting.Name(m, "automatic", "dense", "hierarchical") }

// Settings adjusts a model. The zero value is the default.
type Settings struct {
	Method Method

	// Tol, if not zero, replaces the tolerance that follows from the noise. It
	// is still tightened if the factorisation fails.
	Tol float64

	// Compressor is as in hmatrix.Settings.
	Compressor lowrank.Compressor[float64]

	// Format compresses the matrix–vector products that give predictive means. By default
	// small ones are not compressed, and large ones are by package hmatrix.
	Format hmatrix.Format[float64]

	// MaxBytes, if positive, limits each matrix. Fit and Gradient hold two, and
	// leave earlier ones to the garbage collector.
	MaxBytes int64

	// Workers is the most goroutines to use, by default GOMAXPROCS.
	Workers int

	// Progress, if not nil, is called from one goroutine at a time with what is
	// being done, in a few words, and the fraction of it that is finished.
	Progress func(stage string, done float64)
}

func (s *Settings) orDefault() Settings { return *cmp.Or(s, new(Settings)) }

// progress returns the callback for one stage.
func (s Settings) progress(stage string) func(done float64) {
	return func(done float64) {
		if s.Progress != nil {
			s.Progress(stage, done)
		}
	}
}

// isDense reports whether n distinct points are to be factored as a dense matrix.
func (s Settings) isDense(n, dim int) bool {
	if s.Method != Automatic {
		return s.Method == Dense
	}
	crossover := maxDenseSize[min(dim, len(maxDenseSize))-1]
	return n <= crossover && (s.MaxBytes <= 0 || denseBytes(n) <= s.MaxBytes)
}
