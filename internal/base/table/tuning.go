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
