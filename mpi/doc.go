// Package mpi spreads a hierarchical matrix over the processes of an MPI job. It
// needs cgo, the system's MPI library and the build tag "mpi"; without the tag
// it is empty.
//
// Every process, or rank, calls [Run] and does the same things in the same order,
// with the same points and vectors. [Build] gives each a [Matrix] that stores only
// its share of the blocks. That is an ordinary operator for package solver, and
// [Settings] is an ordinary format for package bie.
//
// # Agreement
//
// Each rank runs the whole solver, so all must take the same decisions. Each entry
// of a matrix–vector product is summed on one rank and copied to the rest, and Run
// refuses ranks whose vector instructions differ, so all hold the same bits. Every
// collective also compares a checksum of its arguments: ranks that diverge get
// [ErrDisagree], rather than a hang or a wrong answer. The checksum of a build has
// the points, the settings that decide the blocks, and a sample of the entries. It
// cannot see the points' extents, or the fields of your own admissibility condition.
//
// # Failure
//
// An error, a panic or a cancellation on one rank stops the others' work, and
// becomes the same error on all. Its message names the rank, unless all failed
// alike. On the other ranks errors.Is and errors.As find the errors of packages
// context, hmatrix and kernel, but not the caller's own.
//
// A rank that dies is left to the launcher, which ends the job.
package mpi
