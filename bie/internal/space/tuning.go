package space

// These are near the limit of rounding, since smooth integrals cost little.
const smoothTol, projectionTol = 1e-13, 1e-13

// Given data count as polynomials of dataDegree on an element, whose geometry is resolved to
// dataTol. That integrates a wave to 1e-7 on elements of half its length (TestMomentsOfAWave).
const dataDegree, dataTol = 10, 1e-4
