// Package points holds the commands on kernel matrices: apply, solve, build and
// inspect.
package points

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/internal/app/sysmem"
	"github.com/mosaic/mosaic/internal/num/radial"
	"github.com/spf13/cobra"
)

// An Input is the flags that give a matrix, and what they gave.
type Input struct {
	Options app.Options
	Tables  cli.TableFlags
	Kernel  app.Kernel // whose Value is set once it is read

	parameters      map[radial.Parameter]*float64
	factor          bool // whether the command is to make factors
	columns         []string
	targetsPath     string       // of the commands that add this flag
	points, targets app.PointRun // there are no targets for a square matrix
	savedPath       string       // of a matrix that was loaded in their place
}

// screened is the one kernel that also takes its wavenumber as a length, 1/k.
const screened = "yukawa"

// parameterFlags gives the flag of each parameter that a kernel may have.
var parameterFlags = []struct {
	parameter          radial.Parameter
	name, usage        string
	value, least, most float64
}{
	{radial.LengthScale, "length-scale", "the length `L` of %s; 1/k for " + screened, 1, 1 / radial.MaxParameter, radial.MaxParameter},
	{radial.Wavenumber, "wavenumber", "the wavenumber `k` of %s", 1, 0, radial.MaxParameter},
	{app.Radius, "radius", "the radius `A` of the spheres of %s", 1, 1e-100, 1e100},
	{app.PoissonsRatio, "poisson", "Poisson's ratio `NU` of %s", 0.3, -1, 0.5},
}

// FlagNames are the flags that describe a kernel matrix.
var FlagNames = []string{"kernel", "length-scale", "wavenumber", "radius", "poisson", "gradient", "diagonal", "columns", "targets"}

// Define adds the flags of the kernel and the points.
func (in *Input) Define(cmd cli.Command) {
	var names []string
	taking := map[radial.Parameter][]string{}
	for name, parameter := range app.Kernels() {
		names, taking[parameter] = append(names, name), append(taking[parameter], name)
	}
	cmd.Choice(&in.Kernel.Name, "kernel", "", "the kernel `K`", names...)
	in.parameters = map[radial.Parameter]*float64{radial.None: new(float64)}
	for _, f := range parameterFlags {
		in.parameters[f.parameter] = new(float64)
		cmd.Number(in.parameters[f.parameter], f.name, f.value, fmt.Sprintf(f.usage, strings.Join(taking[f.parameter], ", ")), f.least, f.most)
	}
	cmd.Number(&in.Kernel.Diagonal, "diagonal", 0, "add `D` to the diagonal", -1e300, 1e300)
	cmd.Flags().StringSliceVar(&in.columns, "columns", nil, "the coordinates' `COLUMNS`, by name or number (default all)")
	in.Tables.Define(cmd)
}

func (in *Input) defineWithTargets(cmd cli.Command) {
	cmd.File(&in.targetsPath, "targets", "take the rows' points from `FILE` (default POINTS)")
	in.Define(cmd)
	cmd.Flags().BoolVar(&in.Kernel.Gradient, "gradient", false, "take the kernel's gradient at each target: a row for each coordinate")
	cmd.MarkFlagsMutuallyExclusive("targets", "diagonal")
}

// defineCompression adds the flags of cli.Command.Compression, and --products.
func (in *Input) defineCompression(cmd cli.Command) {
	o := &in.Options
	cmd.Compression(o)
	cmd.Count(&o.Products, "products", 0, "expect `N` products, and set up faster if they are few (--format h2, which is then the default)", 1, math.MaxInt32)
	check := cmd.PreRunE
	cmd.PreRunE = func(c *cobra.Command, args []string) error {
		if o.Products > 0 && !c.Flags().Changed("format") && !c.Flags().Changed("compressor") && o.Method != app.Direct && !in.factor {
			o.Format = app.H2
		}
		return check(c, args)
	}
}

func (in *Input) chooseKernel(c *cli.Console) error {
	k := &in.Kernel
	switch {
	case k.Name == "":
		return cli.Usagef("a table of points needs a --kernel, such as laplace or gaussian")
	case k.Gradient && radial.Named(k.Name) == nil:
		return c.Refuse("to the kernel "+k.Name, "gradient")
	case k.Gradient && (in.factor || c.Given("diagonal")):
		return cli.Usagef("a gradient's matrix is not square, so it takes neither --diagonal nor --factor")
	case k.Name == screened && c.Given("length-scale"):
		k.Value = 1 / *in.parameters[radial.LengthScale]
		return cmp.Or(c.Refuse("beside --length-scale, which gives it as 1/L", "wavenumber"), c.Refuse("to the kernel "+k.Name, "radius", "poisson"))
	}
	var others []string
	for _, f := range parameterFlags {
		if f.parameter != k.Parameter() {
			others = append(others, f.name)
		}
	}
	k.Value = *in.parameters[k.Parameter()]
	return c.Refuse("to the kernel "+k.Name, others...)
}

// ReadVectors reads some with a row for each column of a.
func (in *Input) ReadVectors(c *cli.Console, flags *cli.VectorFlags, a app.Matrix) (app.Vectors, error) {
	m := a.Summary()
	if m.Components == 1 {
		return flags.ReadRun(c, in.Options, &in.Tables, m.Cols, 1, "point")
	}
	v, err := flags.ReadRun(c, in.Options, &in.Tables, m.Cols, m.Components, "component")
	if err != nil && v.Data != nil {
		err = fmt.Errorf("%w: a vector is one column, with the %d rows of each point together", err, m.Components)
	}
	return v, err
}

// Read checks the kernel's flags and the command's other files, and then reads
// the points.
func (in *Input) Read(c *cli.Console, path, vectors string, outputs ...string) (a app.Matrix, err error) {
	if IsHeldMatrix(c, path) {
		a, err = in.held(c, path, vectors, outputs)
	} else {
		a, err = in.readPoints(c, path, vectors, outputs)
	}
	const diagonal = "@diagonal"
	if h := c.Held(diagonal); err == nil && h != nil && h.Arrays[diagonal] != nil && a.Summary().Format == "" {
		return a.AddDiagonal(cli.Vectors(h.Arrays[diagonal]))
	}
	return a, err
}

// IsHeldMatrix reports whether a name stands for a matrix in a host's memory.
func IsHeldMatrix(c *cli.Console, path string) bool {
	return c.Held(path) != nil && cli.Extension(path) == app.BundleExtension
}

// held returns a copy of such a matrix, which may be compressed or not.
func (in *Input) held(c *cli.Console, path, vectors string, outputs []string) (app.Matrix, error) {
	a, err := cli.Input(c.Held(path).Matrices, path, "matrix")
	if err := cmp.Or(err, c.Refuse("to this kernel", FlagNames...), c.CheckFiles([]string{vectors}, outputs...)); err != nil {
		return nil, err
	}
	in.savedPath = path
	if a.Summary().Format == "" {
		return a.Copy(), nil
	}
	return a.Copy(), in.adopt(c, path, a.Summary())
}

func (in *Input) readPoints(c *cli.Console, path, vectors string, outputs []string) (_ app.Matrix, err error) {
	if err := in.chooseKernel(c); err != nil {
		return nil, err
	}
	if err := c.CheckFiles([]string{path, in.targetsPath, vectors}, outputs...); err != nil {
		return nil, err
	}
	var names []string
	if in.points, names, err = in.Tables.ReadPointRun(c, in.Options, path, in.columns, nil); err != nil {
		return nil, err
	}
	if in.targetsPath != "" {
		if in.targets, _, err = in.Tables.ReadPointRun(c, in.Options, in.targetsPath, in.columns, names); err != nil {
			return nil, err
		}
		if got, want := in.targets.Dim, in.points.Dim; got != want {
			return nil, fmt.Errorf("%s has %s and %s has %d", in.targetsPath, report.Counted(got, "coordinate"), path, want)
		}
	}
	posed := app.Posed{Kernel: in.Kernel, Targets: in.targets, Points: in.points}
	in.points.Own, in.targets.Own = nil, nil // which a distributed matrix does not keep
	return posed.Matrix(in.Options)
}

// open is Read for the commands that also take a saved matrix.
func (in *Input) open(ctx context.Context, c *cli.Console, path, vectors, out string) (app.Matrix, error) {
	if cli.Extension(path) != app.BundleExtension || c.Held(path) != nil {
		return in.Read(c, path, vectors, out)
	}
	if err := c.Refuse("to a saved matrix", append(FlagNames, "compressor", "products")...); err != nil {
		return nil, err
	}
	return in.load(ctx, c, path, vectors, out)
}

// load checks the command's files and loads a matrix.
func (in *Input) load(ctx context.Context, c *cli.Console, path, vectors, out string) (app.Matrix, error) {
	if err := c.CheckFiles([]string{path, vectors}, out); err != nil {
		return nil, err
	}
	a, err := app.Load(ctx, path, in.Options)
	if err != nil {
		return nil, err
	}
	in.savedPath = path
	return a, in.adopt(c, path, a.Summary())
}

// adopt gives the options a matrix's format and tolerance, unless the flags ask for what it cannot give.
func (in *Input) adopt(c *cli.Console, path string, saved app.Summary) error {
	o := &in.Options
	switch {
	case c.Given("format") && o.Format != saved.Format:
		return cli.Usagef("%s has the format %s, not %s", path, saved.Format, o.Format)
	case !c.Given("tol"):
		o.Tol = saved.Tol
	case o.Tol < saved.Tol:
		return cli.Usagef("%s was built at tolerance %g; build it again for --tol %g", path, saved.Tol, o.Tol)
	}
	o.Format = saved.Format
	return nil
}

// describe starts a command's text with the input, the matrix and any factors.
func (in *Input) describe(m app.Summary) *report.Text {
	s, origin := new(report.Text), "built in "+report.Duration(m.BuildSeconds)
	if in.savedPath == "" {
		n, dim := in.points.Total, in.points.Dim
		targets := ""
		if in.targets.Total > 0 {
			targets = ", and " + report.Counted(in.targets.Total, "target")
		}
		s.Line("Points", "%s in %s%s", report.Grouped(n), report.Counted(dim, "dimension"), targets)
		s.Line("Kernel", "%v", in.Kernel)
	} else {
		kind := "real"
		if m.Complex {
			kind = "complex"
		}
		s.Line("File", "%s: %s, %s, format %s", in.savedPath, dimensions(m), kind, m.Format)
		origin = "loaded in " + report.Duration(m.LoadSeconds)
	}
	s.Line("Matrix", "%v (%.3g%% of dense) at tolerance %g, %s", sysmem.Size(m.Bytes), m.PercentOfDense, m.Tol, origin)
	if m.ErrorEstimate != nil {
		s.Line("Matrix error", "%.1e against the exact kernel (relative, sampled)", *m.ErrorEstimate)
	}
	if m.FactorSummary != nil {
		describeFactors(s, m.FactorSummary)
	}
	return s
}

func dimensions(m app.Summary) string {
	return report.Grouped(m.Rows) + " × " + report.Grouped(m.Cols)
}

func describeFactors(s *report.Text, f *app.FactorSummary) {
	origin := "from the file"
	if f.FactorSeconds > 0 {
		origin = "made in " + report.Duration(f.FactorSeconds)
	}
	s.Line("Factors", "%s, %v, %s", f.Factorisation, sysmem.Size(f.FactorBytes), origin)
	switch f.Phase {
	case 0:
		s.Line("log det", "%.10g", f.LogDet)
	case math.Pi:
		s.Line("log |det|", "%.10g, and the determinant is negative", f.LogDet)
	default:
		s.Line("log |det|", "%.10g, with a phase of %.6g radians", f.LogDet, f.Phase)
	}
}
