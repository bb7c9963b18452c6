package table

// How much of a file is sniffed. All are empirical. More takes longer, and gets
// past longer preambles; the rest of the file must match what was found.
const (
	sampleRecords    = 1000
	sampleBytes      = 1 << 18
	minSampleRecords = 3  // even if they exceed sampleBytes
	headerSearch     = 20 // records in which a header may follow a padded title
)

// Empirical weights that rank layouts, and so decide how a borderline file is
// read. The tests of read_test.go hold them to many real layouts.
const (
	numericRowVotes = 2 // for the width of a record without text; one with text has 1
	headerBonus     = 2 // multiplies the score of a delimiter that also splits a header
)

// When a usual fill value stands out from the rest of its column. All are empirical.
const (
	fillNeighbours = 10   // the distinct values on each side that it is compared with
	fillGap        = 12   // its distance from them, in their mean spacings
	fillLogGap     = 1.5  // the same on a logarithmic scale
	minFillGap     = 0.15 // its distance from them, relative to its size
	fillSpike      = 8    // or how many times commoner it is than any of them

	hugeFill    = 1e15 // from here on any power of ten is a fill value,
	hugeFillTol = 5e-6 // and is matched to the six digits that C's %g prints
)

// Which numbers may be dates. The years are empirical, and keep out other numbers.
const (
	firstCompactYear = 1500
	lastCompactYear  = 2300  // where climate projections end
	firstClockYear   = 1800  // with hours, since Unix times of today start with 17
	lastMonthlyYear  = 2100  // as YYYYMM, since 220101 is likelier YYMMDD
	lastLikelySerial = 51500 // the year 2040, and the modified Julian date of late 1999
	rowsPerBadDate   = 5     // with more that fit no layout, a column is not one of dates
)
