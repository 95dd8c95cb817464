package table

import (
	"errors"
	"io"
)

// Limits past which input is refused. docs/data.md states them, with those of Parquet.
const (
	MaxLineBytes       = 32 << 20 // a line of text, or a record that spans lines
	MaxColumns         = 200_000  // counting each element of a list
	MaxNesting         = 32       // of JSON
	MaxZstdWindow      = 128 << 20
	MaxWorkbookBytes   = 4 << 30  // unzipped
	MaxWorkbookText    = 1 << 30  // the shared strings, which are held in memory
	MaxWorkbookElement = 64 << 20 // the XML of a row, of a string, or of the styles
	MaxCloudValues     = 1 << 25  // one cloud of a stack
)

// The start of a table, from which its layout and the kinds of its columns are judged.
const (
	SampleRows    = 1000
	MinSampleRows = 10 // even beyond sampleBytes
	SampleBytes   = 1 << 20
)

// MaxCellBytes is how much of a cell of text is kept.
const MaxCellBytes = 1024

// maxExact is where float64 stops holding every integer.
const maxExact = 1 << 53

// PreparseBytes is about how much text is parsed side by side at a time.
const PreparseBytes = 1 << 20

// A batch has at most this many values and rows, and at least one row.
const (
	BatchValues = 1 << 16
	BatchRows   = 4096
)

// ErrTooWide reports a row with too many cells.
var ErrTooWide = errors.New("more than the limit of 200,000 columns")

// ErrTruncated reports a file that ends too soon.
var ErrTruncated = errors.New("the file is cut short")

// Truncation turns the end of the input into errTruncated, for places where more must follow.
func Truncation(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrTruncated
	}
	return err
}

// ErrNoRows reports an input that is empty or holds only a header.
var ErrNoRows = errors.New("no rows")
