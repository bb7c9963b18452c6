package surface

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// A sweep is one run of scatter or radiate, at one frequency or more.
type sweep struct {
	*soundFlags
	c                  *cli.Console
	path               string
	hertz, wavenumbers []float64
	builder            *app.Builder[complex128]

	setup    *app.Setup
	inFluid  []bool // for each target
	results  []soundResult
	waves    []*bie.Wave // at the last frequency
	solveErr error       // of the first solve that did not converge
	nextSave time.Time
}

func (f *soundFlags) run(ctx context.Context, c *cli.Console, path string) (err error) {
	s := &sweep{soundFlags: f, c: c, path: path, builder: &app.Builder[complex128]{Options: f.options}}
	if s.hertz, s.wavenumbers, err = f.frequencies(); err != nil {
		return err
	}
	m, err := s.readMesh()
	if err != nil {
		return err
	}
	defer cli.CollectEagerly()()
	stopped := s.solveAll(ctx, m)
	if s.results == nil {
		return stopped
	}
	if stopped != nil { // what is finished is kept
		ctx = context.WithoutCancel(ctx)
		c.Notef("stopped after %d of %d frequencies, whose results are kept", s.done(), len(s.hertz))
	}
	if err := c.Postpone( // each output is tried, whatever becomes of the others
		s.writeTable(ctx, s.out, s.responseTable()), s.writeTable(ctx, s.farField, s.patternTable()),
		s.writePlot(ctx), s.writeSurface(ctx), s.writeField(ctx),
	); err != nil {
		return err
	}
	if err := c.Print(s.json(), s.describe()); err != nil {
		return err
	}
	s.warn()
	return cmp.Or(stopped, unconverged(s.solveErr))
}

func (s *sweep) isSweep() bool    { return len(s.hertz) > 1 }
func (s *sweep) vibrates() bool   { return len(s.sound.Velocity) > 0 }
func (s *sweep) manyWaves() bool  { return len(s.setup.Excitations) > 1 }
func (s *sweep) done() int        { return len(s.results) / len(s.setup.Excitations) }
func (s *sweep) inHertz() bool    { return s.spans != nil || s.vibrates() }
func (s *sweep) hasPattern() bool { return s.farField != "" || s.plot != "" && !s.isSweep() }

// readMesh checks the command line, and reads the mesh and the targets.
func (s *sweep) readMesh() (m *mesh.Mesh, err error) {
	if s.isSweep() {
		err = s.c.Refuse("to a sweep; give it one frequency", "slice", "vtk")
	}
	if s.targets != "" && s.out == "" && !(s.isSweep() && s.plot != "") {
		err = cli.Usagef("--targets needs --out")
	}
	if err := cmp.Or(err, s.c.CheckFiles([]string{s.path, s.targets}, s.out, s.slice, s.vtk, s.farField, s.plot)); err != nil {
		return nil, err
	}
	if m, s.sound.Targets, err = s.read(s.c, s.path); err == nil && s.grade > 0 {
		if err = s.options.CheckPanels(m, s.grade); err == nil {
			m, err = m.RefineGraded(s.grade, nil)
		}
	}
	if err != nil {
		return nil, err
	}
	s.sound.Unrefined = s.mesh.asRead
	if resolution := bie.PanelsPerWavelength(m, slices.Max(s.wavenumbers)); resolution < 1 && s.inHertz() {
		return nil, fmt.Errorf("at %s a panel is %.3g wavelengths long, and the mesh is %s across; it serves up to %s. Check --unit, or use a finer mesh",
			describeHertz(slices.Max(s.hertz)), 1/resolution, s.describeSize(m), describeHertz(slices.Max(s.hertz)*resolution/bie.MinPanelsPerWavelength))
	}
	return m, nil
}

func (s *sweep) describeSize(m *mesh.Mesh) string {
	size := m.Bounds().Size()
	return fmt.Sprintf("%.4g %s", max(size.X, size.Y, size.Z), s.unit)
}

// solveAll refines the mesh at the first frequency, and keeps that for the rest.
func (s *sweep) solveAll(ctx context.Context, m *mesh.Mesh) (err error) {
	refinement := s.refinement(s.c, m)
	if s.grade > 0 {
		refinement = app.Refinement{}
	}
	for i, k := range s.wavenumbers {
		start, solveErr := time.Now(), error(nil)
		s.builder.Stage, s.builder.Seconds, s.waves = "", 0, nil
		if i == 0 {
			s.setup, s.waves, solveErr = s.sound.SolveAdaptively(ctx, m, k, s.builder, refinement)
		} else {
			s.waves, solveErr = s.setup.Solve(ctx, k, s.setup.Excitations...)
		}
		if s.waves == nil {
			return solveErr
		}
		if i == 0 {
			err = s.begin(ctx)
		}
		if err == nil {
			err = s.record(ctx, i, solveErr)
		}
		if err != nil {
			return err
		}
		if s.solveErr = cmp.Or(s.solveErr, solveErr); s.isSweep() {
			s.c.Notef("%d of %d: %s, %s, %s", i+1, len(s.hertz), describeHertz(s.hertz[i]),
				report.Counted(s.waves[0].Iterations, "iteration"), report.Duration(time.Since(start).Seconds()))
			s.checkpoint()
		}
	}
	return nil
}

// begin tells how the mesh was understood, and finds the targets that are in the fluid.
func (s *sweep) begin(ctx context.Context) (err error) {
	for _, note := range s.setup.Notes {
		s.c.Notef("%s: %s", s.path, note)
	}
	if s.setup.Enclosed && s.hasPattern() {
		return errors.New("a closed room has no far field for --far-field or --plot; use --slice, or a sweep")
	}
	if s.axis = r3.Unit(cmp.Or(s.axis, r3.Vec{Z: 1})); s.vibrates() && !s.c.Given("direction") {
		s.axis = s.sound.VibrationAxis(s.setup)
	}
	if s.vibrates() && s.setup.HasScreens && s.mesh.flipped {
		s.c.Warnf("panels were flipped to agree with their neighbours, and a screen moves along its normals as they are now, about %s; "+
			"if that is not meant, negate --velocity", describeVector(s.sound.VibrationAxis(s.setup)))
	}
	if s.sound.Targets == nil {
		return nil
	}
	if s.inFluid, err = s.setup.InFluid(ctx, s.sound.Targets); err != nil {
		return err
	}
	beyond := len(slices.DeleteFunc(slices.Clone(s.inFluid), func(in bool) bool { return in }))
	switch {
	case beyond == 0:
	case !s.masksTargets():
		s.c.Notef("%d of the targets are inside a solid, where the total wave is zero", beyond)
	case beyond == len(s.inFluid) && len(s.sound.Sources) > 0 && s.setup.Enclosed:
		return errors.New("the source is inside the closed mesh, and no target is; move it out of the solid, or the targets into the room")
	default:
		s.c.Warnf("%d of the %d targets are in a solid, or beyond a wall or the floor, and have NaN; --inside chooses the side", beyond, len(s.inFluid))
	}
	return nil
}

// masksTargets reports whether a field means nothing outside the fluid.
func (s *sweep) masksTargets() bool { return s.vibrates() || s.setup.Enclosed || s.sound.Floor != nil }

// record adds the results of the waves at frequency i: all, or after an error none.
func (s *sweep) record(ctx context.Context, i int, solveErr error) error {
	var results []soundResult
	summary := summarise(s.builder, len(s.setup.Mesh.Panels), s.waves[0].Report, solveErr)
	s.builder.Stage = "evaluating"
	for n, w := range s.waves {
		r, err := s.measure(ctx, i, n, w)
		if err != nil {
			return err
		}
		r.solveSummary = summary
		results = append(results, r)
	}
	s.results = append(s.results, results...)
	return nil
}

// checkpointShare is the most of a sweep's time that goes into saving it.
const checkpointShare = 0.05

// checkpoint writes the tables so far, so that they outlast even a kill.
func (s *sweep) checkpoint() {
	if start := time.Now(); start.After(s.nextSave) {
		for path, t := range map[string]func() numbers{s.out: s.responseTable, s.farField: s.patternTable} {
			if path != "" {
				rows := t()
				s.c.Checkpoint(path, rows.header, rows.count, rows.row)
			}
		}
		s.nextSave = start.Add(time.Duration(float64(time.Since(start)) / checkpointShare))
	}
}
