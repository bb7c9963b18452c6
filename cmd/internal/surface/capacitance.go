package surface

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/mosaic/mosaic/bie"
	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/picture"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/base/table"
	"github.com/mosaic/mosaic/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// quietTime is how long a run may take before it reports each round.
const quietTime = time.Second

// Capacitance is the command "mosaic capacitance".
type Capacitance struct {
	surfaceFlags
	mediaFlags
	unit, vtk, out, spice, plot string
	permittivity, accuracy      float64
	refine, maxPanels           int
	floating                    []string
	bodies                      bool
}

func (j *Capacitance) Define(cmd cli.Command) {
	cmd.Use = "capacitance MESH"
	cmd.Short = "Find the capacitance of conductors"
	cmd.Long = `Capacitance finds the Maxwell matrix of the conductors in MESH, which is an STL,
OBJ, PLY, OFF, Gmsh or FastCap file. Conductors are the named groups, or else the
connected bodies, and may be open or closed. A FastCap or FasterCap list can add
dielectrics; with complex permittivities the results are complex.

With --accuracy it refines where the error is, until every entry is that accurate: the
file need only give the shape. Without, it solves on the mesh as given, and estimates
the error or says that it cannot.`
	cmd.Example = `  mosaic capacitance samples/cube.stl --accuracy 1e-3
  mosaic capacitance samples/two-spheres.obj --unit mm --ground-plane -1.5 --spice pair.cir
  mosaic capacitance samples/plate.stl --refine 2`
	cmd.Number(&j.accuracy, "accuracy", 0, "refine until each entry is within `E` times the smaller of its two diagonal entries", 1e-7, 0.5)
	cmd.Count(&j.maxPanels, "max-panels", 200_000, "let --accuracy make at most `N` panels", 1, app.MaxBisectedPanels)
	cmd.Flags().StringSliceVar(&j.floating, "floating", nil, "give no net charge to the conductors with these `NAMES`")
	j.mediaFlags.define(cmd, &j.mesh)
	unitFlag(cmd, &j.unit)
	cmd.Number(&j.permittivity, "permittivity", 1, "the relative permittivity `EPS` of the background", 1e-12, 1e12)
	cmd.Count(&j.refine, "refine", 0, "extrapolate from `N` refinements, each with up to 4 times the panels", 0, 12)
	cmd.Flags().BoolVar(&j.bodies, "bodies", false, "ignore names: make one conductor of each connected body")
	vtkFlag(cmd, &j.vtk, "the charge density")
	cmd.TableFile(&j.out, "out", "write the Maxwell matrix in farads to the table `FILE`")
	cmd.File(&j.spice, "spice", "write the mutual capacitances to `FILE` as a SPICE subcircuit")
	cmd.Plot(&j.plot, "the charge on the final mesh")
	j.surfaceFlags.define(cmd)
	cmd.MarkFlagsMutuallyExclusive("accuracy", "refine")
}

func (j *Capacitance) Run(ctx context.Context, c *cli.Console, path string) error {
	metres, err := mesh.Metres(j.unit)
	if err != nil {
		return cli.Usagef("%w", err)
	}
	if err := c.CheckFiles([]string{path}, j.vtk, j.out, j.spice, j.plot); err != nil {
		return err
	}
	m, err := j.mesh.Read(c, path)
	if err != nil {
		return err
	}
	if err := j.prepare(c, m); err != nil {
		return err
	}
	j.noteOrder(c, j.accuracy)
	b := &app.Builder[float64]{Options: j.options}
	settings := bie.CapacitanceSettings{
		Settings: *b.BIESettings(), Unit: metres, Permittivity: j.permittivity, Refine: j.refine,
		Accuracy: j.accuracy, MaxPanels: j.maxPanels, Floating: j.floating, HalfSpace: j.halfSpace,
		Starting: func(level, panels int) {
			if j.accuracy > 0 {
				b.Stage = fmt.Sprintf("round %d, %s", level, report.Counted(panels, "panel"))
			} else if level > 0 {
				b.Stage = fmt.Sprintf("level %d of %d, %s", level, j.refine, report.Counted(panels, "panel"))
			}
		},
	}
	if start := time.Now(); j.accuracy > 0 {
		settings.Finished = func(l bie.Level) {
			if time.Since(start) > quietTime {
				c.Notef("round %d: %s, total %.6g F ± %.2g", l.Refinement, report.Counted(l.Panels, "panel"), l.Total, l.TotalError)
			}
		}
	}
	if j.accuracy > 0 && !c.Given("tol") {
		settings.Tol = 0
	}
	if err := j.options.CheckCapacitance(ctx, m, settings); err != nil {
		return err
	}
	found, solveErr := bie.Capacitance(ctx, m, &settings)
	if found == nil {
		return solveErr
	}
	for _, doubt := range found.Doubts {
		c.Warnf("%s", doubt)
	}
	r := newCapacitanceResult(found, summarise(b, found.Panels, found.Report, solveErr))
	if j.accuracy > 0 {
		r.Accurate, r.Tol, r.Levels = &found.Accurate, found.Stats.Tol, levelsOf(found)
	}
	if err := c.Postpone( // each output is tried, whatever becomes of the others
		writeVTK(ctx, c, j.vtk, found.Mesh, chargeFields(found)...),
		j.writeMatrix(ctx, c, r),
		j.writeSPICE(ctx, c, path, r),
		c.WritePicture(ctx, j.plot, func() *picture.Picture {
			subtitle := fmt.Sprintf("%s: %s, with %q at 1 V", filepath.Base(path), report.Counted(found.Panels, "panel"), found.Conductors[0])
			return picture.Surface(found.Mesh, mat.Col(nil, 0, found.Density)).Titled("Charge density, C/m²", subtitle)
		}),
	); err != nil {
		return err
	}
	if err := c.Print(r, j.describe(r, path, m)); err != nil {
		return err
	}
	switch {
	case solveErr != nil || len(found.Contacts) > 0:
	case j.accuracy > 0 && !found.Accurate:
		c.Warnf("this is not accurate to %g: it is the best that %s give, within --memory, --max-panels and the coordinates' precision",
			j.accuracy, report.Counted(found.Panels, "panel"))
	case r.realPart.MatrixError == nil:
		c.Warnf("do not trust this answer: the mesh is too coarse for its geometry to tell the error. Add --accuracy 1e-3")
	}
	return unconverged(solveErr)
}

func (j *Capacitance) writeSPICE(ctx context.Context, c *cli.Console, path string, r capacitanceResult) error {
	if j.spice != "" && r.imagPart != nil {
		c.Notef("%s has the real parts alone: a loss tangent is no fixed resistor", j.spice)
	}
	return c.WriteFile(ctx, j.spice, func(w io.Writer) error {
		return app.WriteSPICE(w, filepath.Base(path), r.Conductors, r.realPart.Matrix)
	})
}

// prepare applies --bodies, and checks for what is unlikely to be meant.
func (j *Capacitance) prepare(c *cli.Console, m *mesh.Mesh) error {
	if j.permittivity != 1 && !hasBackground(m) {
		return cli.Usagef("--permittivity does not apply to a mesh that gives a permittivity for every panel")
	}
	if j.bodies {
		for i := range m.Groups {
			m.Groups[i].Name = ""
		}
	}
	warnOfContacts(c, m.Contacts(), j.bodies)
	return nil
}

// warnOfContacts names the first few.
func warnOfContacts(c *cli.Console, contacts []mesh.Contact, bodies bool) {
	const most = 5
	cure := "give them one name, or add --bodies, which joins those that share vertices"
	if bodies {
		cure = "give them one name, and leave out --bodies"
	}
	for _, contact := range contacts[:min(len(contacts), most)] {
		if contact.Lost {
			c.Warnf("%v", contact)
		} else {
			c.Warnf("%v, so their mutual capacitance is set by the panels' size; if they are one body, %s", contact, cure)
		}
	}
	if len(contacts) > most {
		c.Warnf("%s of conductors are in contact; --json lists them all", report.Counted(len(contacts), "pair"))
	}
}

// writeMatrix writes --out.
func (j *Capacitance) writeMatrix(ctx context.Context, c *cli.Console, r capacitanceResult) error {
	if r.imagPart == nil {
		return c.WriteRows(ctx, j.out, r.Conductors, len(r.Conductors), func(i int) []float64 { return r.realPart.Matrix[i] })
	}
	return c.WriteTable(ctx, j.out, r.Conductors, func(out table.Output) error { return out.WriteComplex(r.complexMatrix()) })
}

// hasBackground reports whether any panel leaves its permittivity open.
func hasBackground(m *mesh.Mesh) bool {
	for i := range m.Panels {
		if g := m.GroupOf(i); g.Front == 0 || g.Back == 0 {
			return true
		}
	}
	return false
}

// chargeFields returns the density with all conductors at 1 V, and with each.
func chargeFields(found *bie.Capacitances) []mesh.Field {
	fields := []mesh.Field{{Name: "charge density", Values: make([]float64, found.Panels)}}
	for k, name := range found.Conductors {
		values := mat.Col(nil, k, found.Density)
		floats.Add(fields[0].Values, values)
		if len(found.Conductors) > 1 {
			fields = append(fields, mesh.Field{Name: fmt.Sprintf("%.60s at 1 V (%d)", name, k+1), Values: values})
		}
	}
	if found.Imag != nil {
		for _, f := range chargeFields(found.Imag) {
			fields = append(fields, mesh.Field{Name: f.Name + ", imaginary", Values: f.Values})
		}
	}
	return fields
}

func (j *Capacitance) describe(r capacitanceResult, path string, m *mesh.Mesh) *report.Text {
	s := new(report.Text)
	s.Line("Mesh", "%s %s", describeMesh(path, m), j.unit)
	if j.permittivity != 1 {
		s.Line("Permittivity", "%g in the background", j.permittivity)
	}
	j.mediaFlags.describe(s)
	r.solveSummary.describe(s)
	s.Wrote(j.vtk, j.out, j.spice, j.plot)
	s.Gap()
	r.describeValues(s)
	switch {
	case r.Accurate != nil && *r.Accurate:
		fmt.Fprintf(s, "Each entry is estimated to be within %g of the smaller of its two diagonal ones.\n", j.accuracy)
		if m.Order() == 1 {
			s.WriteString("Refinement makes a faceted shape no rounder.\n")
		}
	case r.Accurate != nil || r.realPart.MatrixError == nil && r.Levels != nil:
	case r.Levels == nil && m.Order() == 1:
		s.WriteString("This is for the mesh as given, whose facets are taken for the shape. To refine it, add --accuracy 1e-3.\n")
	case r.Levels == nil:
		s.WriteString("This is for the mesh as given. To refine it until the error is small, add --accuracy 1e-3.\n")
	case j.refine < 3:
		s.WriteString("The error rests on an assumed rate of convergence, and is wide. Three levels measure the rate.\n")
	case r.Order == 0:
		fmt.Fprintf(s, "The levels agree to within the tolerance, for %s.\n", shapeOf(m))
	case m.Order() > 1:
		fmt.Fprintf(s, "Extrapolated at the observed order of %.1f, for %s.\n", r.Order, shapeOf(m))
	default:
		fmt.Fprintf(s, "Extrapolated at the observed order of %.1f. Refinement makes a faceted shape no rounder.\n", r.Order)
	}
	return s
}
