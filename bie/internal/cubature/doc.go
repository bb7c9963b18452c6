// Package cubature makes quadrature rules for singular kernels on boundary elements, and
// on pairs of them, to a tolerance.
//
// Every rule is a union of tensor-product Gauss rules on boxes. Along each axis of a box,
// n points err by about ρ^(−2n), where ρ is that of the largest Bernstein ellipse free of
// the singularity. So n is chosen before any kernel is evaluated, and a box is bisected
// along an axis whose ρ is too small. There are four kinds of rule:
//
//   - far: one for each element, good beyond a distance that comes with it (far.go);
//   - nearly singular: for a point and an element (point.go), or two elements apart (pair.go);
//   - singular: for elements that coincide, or share a side or a corner, in the coordinates
//     of Sauter and Schwab, Boundary element methods, 2011, chapter 5 (singular.go);
//   - iterated: for any other pair, such as one with an overlap or a narrow gap (iterated.go).
//
// An element with a hanging node is first cut there (hanging.go).
package cubature
