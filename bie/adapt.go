package bie

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"strconv"

	"github.com/mosaic/mosaic/bie/internal/element"
	"github.com/mosaic/mosaic/bie/internal/galerkin"
	"github.com/mosaic/mosaic/bie/internal/refine"
	"github.com/mosaic/mosaic/hmatrix"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// An adaptation is the loop solve, estimate, mark, refine.
type adaptation struct {
	*electrostatics
	cells    []refine.Cell
	joined   map[int]int // panels whose elements belong to another's, as refine.Merge gives them
	resolved bool        // whether the cells resolve the geometry's features
	tol      float64     // of the next matrix
	cache    galerkin.Cache
	field    r3.Vec // as in charge.Problem
}

// newAdaptation makes the first cells. Two triangles are joined only if they are alike, which may be nil.
func (e *electrostatics) newAdaptation(ctx context.Context, alike func(a, b int, at r3.Vec) bool) (*adaptation, error) {
	elements, err := e.elements()
	if err != nil {
		return nil, err
	}
	a := &adaptation{electrostatics: e, tol: firstTolMargin * e.settings.Accuracy}
	elements, a.joined = refine.Merge(elements, func(i, j int, at r3.Vec) bool {
		return e.given.Panels[i].Group == e.given.Panels[j].Group && (alike == nil || alike(i, j, at))
	})
	if err := e.setPlane(elements); err != nil {
		return nil, err
	}
	whole, resolved, err := e.geometry(elements).Resolve(ctx, e.settings.MaxPanels)
	for _, c := range whole {
		a.cells = append(a.cells, c.Replace(e.settings.HalfSpace.fit(c.Element))...)
	}
	a.resolved = resolved
	return a, err
}

func (e *electrostatics) geometry(elements []element.Element) *refine.Geometry {
	g := &refine.Geometry{Elements: elements, Conductor: e.conductor, Group: make([]int, len(e.conductor))}
	type kind struct {
		conductor  int
		mean, jump complex128
	}
	kinds := make(map[kind]int)
	for i := range g.Group {
		k := kind{e.conductor[i], e.mean[i], e.jump[i]}
		if _, ok := kinds[k]; !ok {
			kinds[k] = len(kinds)
		}
		g.Group[i] = kinds[k]
	}
	if h := e.settings.HalfSpace; h != nil {
		g.Ground = []float64{h.Z}
	}
	return g
}

// run refines until every entry is accurate, or the rounds, the panels or the memory run
// out. It gives record each round's solution and errors, and reports whether the last is accurate.
func (a *adaptation) run(ctx context.Context, record func(round int, c *chargeSolution, errs *mat.Dense, total float64)) (bool, error) {
	s := a.settings
	for round := 1; ; round++ {
		if s.Starting != nil {
			s.Starting(round, len(a.cells))
		}
		c, err := a.solve(ctx)
		if round > 1 && errors.As(err, new(*hmatrix.MemoryError)) {
			return false, nil
		} else if c == nil {
			return false, err
		}
		errs, allowed := new(mat.Dense), allowedErrors(c, s.Accuracy)
		errs.Scale(max(a.tol, c.Residual), c.algebra)
		total := c.total + mat.Sum(errs)
		errs.Add(errs, c.discretisation)
		c.symmetrise(errs)
		accurate := largestRatio(errs, allowed) <= 1
		if !a.resolved {
			errs = nil
		}
		if record(round, c, errs, total); accurate || err != nil || round == maxRounds || !a.resolved {
			return accurate && a.resolved && err == nil, err
		}
		tol := max(algebraShare/largestRatio(c.algebra, allowed), minAdaptiveTol)
		allowed.Scale(1-algebraShare, allowed)
		if !a.refine(c.mark(len(a.cells), allowed)) && tol >= a.tol/2 {
			return false, nil
		}
		a.tol = min(a.tol, tol)
	}
}

// galerkinSettings returns those for the present cells, and the tolerance to factor to, or 0.
// Graded cells are mostly near each other, so their matrix is best made from its entries.
func (a *adaptation) galerkinSettings() (_ *galerkin.Settings[float64], factorTol float64) {
	g := a.settings.forGalerkin()
	a.tol = min(oneDigit(a.tol), a.settings.Tol)
	a.cache.Age()
	g.Tol, g.Cache = a.tol, &a.cache
	if g.Points != nil && len(a.cells) > maxFactoredCells && len(a.names) <= maxIteratedConductors && len(a.cells) < 2*len(a.areas) {
		return g, 0
	}
	g.Points = nil
	return g, min(factorTolRatio*a.tol, maxFactorTol)
}

// oneDigit rounds a tolerance to a figure to show.
func oneDigit(tol float64) float64 {
	tol, _ = strconv.ParseFloat(fmt.Sprintf("%.0e", tol), 64)
	return tol
}

func (a *adaptation) solve(ctx context.Context) (*chargeSolution, error) {
	g, factorTol := a.galerkinSettings()
	p := a.problem(refine.Elements(a.cells), MaxOrder)
	p.Field, p.EdgeToEdge = a.field, refine.EdgeToEdge(a.cells)
	return a.solveProblem(ctx, p, g, factorTol)
}

// refine reports false, and changes nothing, if the cuts would make too many cells or none.
func (a *adaptation) refine(marks [][2]bool) bool {
	var cells []refine.Cell
	for i, along := range marks {
		if along == [2]bool{} {
			cells = append(cells, a.cells[i])
		} else {
			cells = append(cells, a.cells[i].Split(along)...)
		}
	}
	if len(cells) == len(a.cells) || len(cells) > a.settings.MaxPanels {
		return false
	}
	a.cells = cells
	return true
}

// allowedErrors returns accuracy·min(|Cᵢᵢ|, |Cⱼⱼ|).
func allowedErrors(c *chargeSolution, accuracy float64) *mat.Dense {
	allowed := mat.NewDense(c.maxwell.Rows, c.maxwell.Rows, nil)
	allowed.Apply(func(i, j int, _ float64) float64 {
		return accuracy * min(cmplx.Abs(c.maxwell.At(i, i)), cmplx.Abs(c.maxwell.At(j, j)))
	}, allowed)
	return allowed
}

func largestRatio(a, b *mat.Dense) float64 {
	var ratios mat.Dense
	ratios.DivElem(a, b)
	if sum := mat.Sum(&ratios); math.IsNaN(sum) {
		return math.Inf(1)
	}
	return mat.Max(&ratios)
}

// symmetrise gives two entries that must be equal the value with the smaller error, and an
// error that is at least what of their difference the other's does not explain.
func (c *chargeSolution) symmetrise(errs *mat.Dense) {
	for i := range c.maxwell.Rows {
		for j := range i {
			p, q := i, j
			if errs.At(j, i) < errs.At(i, j) {
				p, q = j, i
			}
			bound := max(errs.At(p, q), cmplx.Abs(c.maxwell.At(p, q)-c.maxwell.At(q, p))-errs.At(q, p))
			c.maxwell.Set(q, p, c.maxwell.At(p, q))
			errs.Set(i, j, bound)
			errs.Set(j, i, bound)
		}
	}
}
