// Package cluster builds cluster trees. A [Tree] bisects a set of [Points]
// recursively, in any dimension, and orders them so that every cluster is
// a run of consecutive positions. Pairs of clusters are the blocks of a
// hierarchical matrix.
package cluster
