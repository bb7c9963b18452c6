// Package mpi spreads a hierarchical matrix over the processes of an MPI job. It
// needs cgo, the system's MPI library and the build tag "mpi"; without the tag
// it is empty.
//
// Every process, or rank, calls [Run] and does the same things in the same order.
//
// With [BuildPart], each passes only its own points, and gets a [Part] of an H² matrix, whose
// vectors are divided likewise. That is for problems that fit no single machine.
//
// With [Build], all pass the same points and vectors, and each gets a [Matrix] that stores
// its share of an H-matrix's blocks. That is an ordinary operator for package solver, and
// [Settings] and [H2Settings] are ordinary formats for package bie.
//
// # Agreement
//
// Each rank runs the whole solver, so all must take the same decisions. Each entry
// of a matrix–vector product is summed on one rank and copied to the rest, and Run
// refuses ranks whose vector instructions differ, so all hold the same bits. Every
// collective on whole vectors compares a checksum of them: ranks that diverge get
// [ErrDisagree], rather than a hang or a wrong answer. The checksum of a build has
// the points, the settings that decide the blocks, and a sample of the entries. It
// cannot see the fields of your own admissibility condition, or the entries of a [Problem].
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
