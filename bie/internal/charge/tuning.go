package charge

// Whether an estimate covers the error rests on these. They are empirical; see TestRandomLayouts in package bie.
const surplusSafety, algebraSafety = 1.3, 1.0

// The number of rounds against the number of elements. These are empirical.
const (
	maxMarked  = 0.9  // of an entry's error
	markingAim = 0.85 // of the error allowed
	cutGain    = 0.25 // the part of an element's error that a cut leaves
)
