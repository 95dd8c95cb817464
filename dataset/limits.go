package dataset

// Limits past which input is refused. docs/data.md states them, with those of Parquet.
const (
	maxLineBytes      = 32 << 20 // a line of text, or a record that spans lines
	maxColumns        = 200_000  // counting each element of a list
	maxNesting        = 32       // of JSON
	maxZstdWindow     = 128 << 20
	maxWorkbookBytes  = 4 << 30   // unzipped
	maxWorkbookExtras = 256 << 20 // pictures, styles and all else that is held in memory
	maxCloudValues    = 1 << 25   // one cloud of a stack
)

// The start of a table, from which its layout and the kinds of its columns are judged.
const (
	sampleRows    = 1000
	minSampleRows = 10 // even beyond sampleBytes
	sampleBytes   = 1 << 20
)

// A batch has at most this many values and rows, and at least one row.
const (
	batchValues = 1 << 16
	batchRows   = 4096
)
