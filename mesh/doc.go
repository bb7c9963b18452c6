// Package mesh reads, repairs, refines and writes the surfaces that integral
// equations are posed on. It holds geometry only.
//
// A [Mesh] comes from a file ([Open] reads STL, OBJ, PLY, OFF, Gmsh and
// FastCap) or from a generator ([Sphere], [Cube], [Plate]). Reading keeps the
// panels as the file has them. [Mesh.Repair] then welds, cleans and orients
// them, which everything that follows connections between panels relies on:
// [Mesh.CheckClosed], [Mesh.Bodies], [Mesh.Conductors], [Mesh.Volume] and
// [Mesh.RefineGraded].
//
// The mesh is an indexed face set, and need not be manifold. Algorithms that need
// adjacency build a table of half-edges, grouped by edge.
package mesh
