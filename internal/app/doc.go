// Package app is the policy that front ends share: the names that users give,
// the memory budget, the choice of factorisation, the .mosaic file, adaptive
// mesh refinement and holdout validation. It knows no flags and prints nothing.
// The JSON keys of its results are released, and never change.
package app
