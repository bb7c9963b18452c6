// Package galerkin discretises the boundary operators of Laplace's and Helmholtz's
// equations by Galerkin's method, and evaluates their potentials.
//
// Each element has one Gauss rule for all that is far from it. With those rules alone a
// matrix would be PᵀGP, where P gives the weighted values of the basis functions at the
// points (far.go), and G is the kernel between points, on nested bases (kernel.go). A
// sparse correction then puts right the pairs of elements that are near (near.go).
//
// The same matrix is also a kernel.Source of its entries (entries.go). That serves the
// preconditioner, other formats, and meshes on which the correction would cancel too much.
// Its admissible blocks are PᵀGP too, each with rules of its own (hybrid.go).
package galerkin
