// Mosaic multiplies by kernel matrices and solves with them, solves integral
// equations on surface meshes, and fits Gaussian processes, in near-linear time
// and memory.
//
// Usage:
//
//	mosaic apply POINTS --kernel K --vector F --out F
//	mosaic solve POINTS --kernel K --rhs F --out F
//	mosaic capacitance MESH
//	mosaic gp fit TABLE --x a,b --y c --kernel K --out MODEL
//
// "mosaic help" lists every command, and docs/command.md is their reference.
// Results go to standard output, and progress and messages to standard error.
// The exit status is 0 when done, 1 after a failure and 2 for wrong usage.
package main
