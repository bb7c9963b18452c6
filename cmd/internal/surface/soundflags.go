package surface

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// soundFlags are those of scatter and radiate.
type soundFlags struct {
	fieldFlags
	sound                app.Sound
	wavenumber           float64
	spans                *[]span // of frequencies
	logarithmic          bool
	grade                int
	axis                 r3.Vec // of a vibration's pattern
	unit, farField, plot string
}

// A span is n frequencies from first to last.
type span struct {
	first, last float64
	n           int
}

func (f *soundFlags) defineFrequencies(cmd cli.Command) {
	cmd.Number(&f.wavenumber, "wavenumber", 0, "the wavenumber `k`, in the mesh's unit", 1e-100, 1e100)
	cli.ParsedFlag(cmd, &f.spans, "frequency", nil, "the frequency `F` in hertz, a sweep FROM:TO:N, or a list of either", parseSpans)
	cmd.MarkFlagsOneRequired("wavenumber", "frequency")
	cmd.MarkFlagsMutuallyExclusive("wavenumber", "frequency")
	cmd.Flags().BoolVar(&f.logarithmic, "log", false, "space a sweep's frequencies logarithmically")
	unitFlag(cmd, &f.unit)
	cmd.Number(&f.sound.Medium.SoundSpeed, "sound-speed", bie.Air().SoundSpeed, "the speed of sound `C` in m/s", 1e-12, 1e12)
}

func (f *soundFlags) define(cmd cli.Command, field string) {
	f.sound.Admittance = make(map[string]complex128)
	cmd.Flags().Var(admittances(f.sound.Admittance), "admittance",
		"the walls' `ADMITTANCE` over that of the fluid: B, or NAME=B,…; B is such as 0.5, 0.2-0.1i, hard or soft")
	cli.ParsedFlag(cmd, &f.sound.Floor, "ground-plane", nil, "an infinite rigid floor z = `Z`", func(s string) (*float64, error) {
		z, ok := finite(s)
		if !ok {
			return nil, errors.New("it must be a number")
		}
		return &z, nil
	})
	cli.ParsedFlag(cmd, &f.sound.Inside, "inside", nil, "solve in the room, or the open air, that has the point `X,Y,Z`", func(s string) (*r3.Vec, error) {
		x, err := parsePoint(s)
		return &x, err
	})
	cmd.Plot(&f.plot, "the far-field pattern, or a sweep's response,")
	cmd.TableFile(&f.farField, "far-field", "write that pattern to the table `FILE`")
	cmd.Count(&f.grade, "grade", 0, "cut each edge into 2^`N`, graded toward sharp edges and rims", 0, 12)
	f.fieldFlags.define(cmd, field)
	cmd.Flags().Lookup("out").Usage = "write it, or with no --targets the results, to the table `FILE`, or - for standard output"
}

func parseSpans(list string) (*[]span, error) {
	var spans []span
	total := 0
	for item := range strings.SplitSeq(list, ",") {
		parts := strings.Split(item, ":")
		if len(parts) == 1 {
			parts = []string{item, item, "1"}
		}
		if len(parts) != 3 {
			return nil, errors.New("a sweep must be FROM:TO:N, such as 100:1000:10")
		}
		first, okFirst := finite(parts[0])
		last, okLast := finite(parts[1])
		n, err := strconv.Atoi(strings.TrimSpace(parts[2]))
		switch total += n; {
		case !okFirst || !okLast || min(first, last) < 1e-50:
			return nil, errors.New("a frequency must be a positive number of hertz")
		case err != nil || n < 1 || n > app.MaxFrequencies || total > app.MaxFrequencies:
			return nil, fmt.Errorf("the N in FROM:TO:N is the number of frequencies, from 1 to %d", app.MaxFrequencies)
		case n == 1 && first != last:
			return nil, errors.New("a sweep between two frequencies needs an N of at least 2")
		}
		spans = append(spans, span{first, last, n})
	}
	return &spans, nil
}

// frequencies completes the sound's unit, and returns the frequencies with their wavenumbers.
func (f *soundFlags) frequencies() (hertz, wavenumbers []float64, err error) {
	if f.sound.Metres, err = mesh.Metres(f.unit); err != nil {
		return nil, nil, cli.Usagef("%w", err)
	}
	if f.spans == nil {
		return []float64{f.sound.Hertz(f.wavenumber)}, []float64{f.wavenumber}, nil
	}
	for _, s := range *f.spans {
		hertz = slices.Concat(hertz, app.Frequencies(s.first, s.last, s.n, f.logarithmic))
	}
	for _, v := range hertz {
		wavenumbers = append(wavenumbers, f.sound.Wavenumber(v))
	}
	return hertz, wavenumbers, nil
}

// vectors is a flag that may be repeated.
type vectors struct {
	list  *[]r3.Vec
	parse func(string) (r3.Vec, error)
}

func (vectors) String() string { return "" }
func (vectors) Type() string   { return "value" }

func (v vectors) Set(s string) error {
	x, err := v.parse(s)
	*v.list = append(*v.list, x)
	return err
}
