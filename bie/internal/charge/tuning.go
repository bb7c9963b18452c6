package charge

// Whether an estimate covers the error rests on these. They are empirical; see TestRandomLayouts in package bie.
const surplusSafety, algebraSafety = 1.3, 1.0

// oddWeight is the root of what is left after degree 2 over what degree 1 adds, for the odd density across a sheet.
const oddWeight = 0.35

// The number of rounds against the number of elements. These are empirical.
const (
	maxMarked  = 0.9  // of an entry's error
	markingAim = 0.85 // of the error allowed
	cutGain    = 0.25 // the part of an element's error that a cut leaves
)
