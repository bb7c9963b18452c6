// Package bie discretises integral equations, solves them with hierarchical
// matrices, and evaluates their solutions.
//
// On a mesh, with densities of degree 0, 1 or 2 and an estimate of the mesh's error:
//
//   - [Capacitance] finds the Maxwell matrix of conductors among dielectrics.
//   - [Potential] solves Laplace's equation with Dirichlet or Neumann data.
//   - [NewAcoustics] poses sound about solids and screens, or in a room, for any number of
//     frequencies and sources. [Scatter] is its short form for one plane wave.
//
// For a formulation of your own, [Assemble] makes Galerkin's matrix of a sum of boundary
// operators between two of [Space], and [LayerPotential] evaluates the solution.
//
// In the plane, [LaplaceCurves] and [HelmholtzCurves] reach ten digits on smooth
// closed curves.
//
// An [Equation] is a(x)u(x) + b(x)∫K(x,y)c(y)u(y)dy = f(x), with any kernel.
// [Nystrom] solves it on a quadrature rule if the kernel is smooth, and
// [NystromCells] over an area or a volume if it is weakly singular.
//
// S, K, K′ and N are the single-layer, double-layer, adjoint double-layer and
// hypersingular operators. docs/integral-equations.md defines them, and states each
// problem's integral equation with its source.
//
// A solver that fails to converge returns its best solution together with an
// error that wraps solver.ErrNoConvergence. After any other error the solution
// is nil.
package bie
