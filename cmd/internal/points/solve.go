package points

import (
	"context"
	"errors"
	"fmt"

	"github.com/mosaic/mosaic/cmd/internal/cli"
	"github.com/mosaic/mosaic/cmd/internal/report"
	"github.com/mosaic/mosaic/internal/app"
	"github.com/mosaic/mosaic/solver"
)

// Solve is the command "mosaic solve".
type Solve struct {
	in  Input
	rhs cli.VectorFlags
	out string
}

func (j *Solve) Define(cmd cli.Command) {
	cmd.Use = "solve (POINTS --kernel K | F.mosaic) --rhs F --out F"
	cmd.Short = "Solve a linear system with a kernel matrix"
	cmd.Long = `Solve finds u in A u = f, where A holds the kernel between each pair of POINTS.
Each file is a text table or .npy with one row a point. The right-hand side may
be complex, and may have several columns.

gmres suits any matrix, and cg one that is positive definite. Both precondition
themselves when they converge slowly. direct factors the matrix, which suits many
right-hand sides and gives the log-determinant. A solve that does not converge
still writes its best iterate, and exits with status 1.`
	cmd.Example = "  mosaic solve samples/points.csv --kernel matern32 --length-scale 0.3 --diagonal 0.01 --rhs samples/values.csv --out u.csv"
	j.rhs.Define(cmd, "rhs", "f")
	cmd.TableFile(&j.out, "out", "write u to `FILE`: .csv, .tsv, .npy, other text, or - for standard output")
	cmd.Require("rhs", "out")
	cmd.Choice(&j.in.Options.Method, "method", app.GMRES, "the solver `M`", app.Methods...)
	cmd.Solver(&j.in.Options)
	j.in.Define(cmd)
	j.in.defineCompression(cmd)
}

func (j *Solve) Run(ctx context.Context, c *cli.Console, path string) error {
	a, err := j.in.open(ctx, c, path, j.rhs.Path, j.out)
	if err != nil {
		return err
	}
	o, m := j.in.Options, a.Summary()
	switch {
	case o.Method == app.CG && m.Complex:
		return cli.Usagef("cg needs a positive definite matrix, which a complex kernel does not give: use --method gmres")
	case m.Rows != m.Cols:
		return fmt.Errorf("%s is %s, and solve needs a square matrix", path, dimensions(m))
	}
	f, err := j.in.ReadVectors(c, &j.rhs, a)
	if err != nil {
		return err
	}
	if err := o.CheckSolve(m, f); err != nil {
		return err
	}
	if err := a.Compress(ctx, o); err != nil {
		return err
	}
	u, solveErr := a.Solve(ctx, f, o)
	if u == nil {
		return solveErr
	}
	if err := a.Verify(ctx, u, f, o); err != nil {
		return err
	}
	if err := c.WriteRuns(ctx, j.out, u.X, m, o); err != nil {
		return err
	}
	r := solveResult{a.Summary(), o.Method, f.Count, u}
	if err := c.Print(r, j.describe(r)); err != nil {
		return err
	}
	return j.judge(c, r, solveErr)
}

type solveResult struct {
	app.Summary
	Method  string `json:"method"`
	Vectors int    `json:"vectors"`
	*app.Solution
}

func (j *Solve) describe(r solveResult) *report.Text {
	s := j.in.describe(r.Summary)
	sides, iterations := report.Counted(r.Vectors, "right-hand side"), report.Counted(r.Iterations, "iteration")
	s.Line("Solve", "%s, %s, %s in %s%s", r.Method, sides, iterations, report.Duration(r.Seconds), report.Verdict(r.Converged))
	s.Line("Residual", "%.1e against the compressed matrix", r.Residual)
	if r.ExactResidual != nil {
		s.Line("", "%.1e against the exact kernel (sampled)", *r.ExactResidual)
	}
	s.Wrote(j.out)
	return s
}

// judge returns the error that follows a solution that is not to be trusted, or
// warns of one that is far less accurate than was asked.
func (j *Solve) judge(c *cli.Console, r solveResult, solveErr error) error {
	const magnified = "the residual against the exact kernel %s %.1e, because the system magnifies the error of compression; %s"
	if solveErr == nil && r.BackwardError != nil {
		c.Notef("the residual, %.1e, is above the tolerance but as low as rounding allows: the backward error is %.1e",
			r.Residual, *r.BackwardError)
	}
	answer, kept := "what was written to "+j.out, ". The best iterate was written to "+j.out
	if c.Held(j.out) != nil {
		answer, kept = "the result", ""
	}
	switch {
	case solveErr != nil && !c.Written(j.out):
		return solveErr
	case errors.Is(solveErr, solver.ErrNotPositiveDefinite):
		return fmt.Errorf("%w; use --method gmres%s", solveErr, kept)
	case solveErr != nil:
		return fmt.Errorf("%w%s", solveErr, kept)
	case r.Useless:
		return fmt.Errorf("%s is no solution: "+magnified, answer, "is", *r.ExactResidual, cli.ConditioningCure(r.Tol))
	case r.Doubtful && r.ExactResidual == nil:
		c.Warnf(magnified, "cannot be measured, and may reach", r.PossibleResidual, cli.ConditioningCure(r.Tol))
	case r.Doubtful:
		c.Warnf(magnified, "is", *r.ExactResidual, cli.ConditioningCure(r.Tol))
	}
	return nil
}
