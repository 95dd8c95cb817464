package dataset

import (
	"fmt"
	"io"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/frame"
)

// A Frame is rows in memory: either numbers row by row, or whole columns. A reader never writes to
// a frame, and no longer looks at it once it has asked for the next.
type Frame struct {
	Names    []string  // of the values in a row; nil if they have none
	Width    int       // values in a row; 0 means as many as there are names
	Values   []float64 // row-major; NaN is blank
	Values32 []float32 // in place of Values

	Columns []Column  // in place of all the above
	Weights []float64 // one a row, or nil; they replace Options.Weights
}

// A Column is one column of a [Frame]. It has values of one type; NaN, "" and the zero time are blank.
type Column struct {
	Name      string
	Numbers   []float64
	Numbers32 []float32
	Integers  []int64
	Unsigned  bool // the Integers are the bits of uint64s
	Width     int  // numbers in a row, if they are a list such as an embedding
	Text      []string
	Codes     []int32 // if not nil, each row's index into Text; a negative one is blank
	Times     []time.Time
	Zone      string // that the Times belong to, such as "Europe/Berlin", if they name one
	Naive     bool   // the Times are readings of a wall clock, given as if in UTC; Options.TimeZone places them
	TimeOfDay bool   // the Times have only a clock, and are given on 1 January 1970
	Nested    bool   // the Numbers only stand in for values that have no meaning as columns, such as maps
	Blank     []bool // if not nil, marks further rows as blank
}

// OpenFrames reads the frames that next returns until its error is io.EOF. They go through the same
// choice of columns, matching and screening as a file, and later frames are matched to the first
// like the parts of a folder. Only the goroutine that calls the reader calls next.
func OpenFrames(name string, next func() (Frame, error), opts Options) (*Reader, error) {
	return newReader(name, opts, func(r *Reader) error {
		if next == nil {
			return io.EOF
		}
		src, err := frame.Open(func() (frame.Frame, error) {
			f, err := next()
			columns := make([]frame.Column, len(f.Columns))
			for j, c := range f.Columns {
				columns[j] = frame.Column(c)
			}
			return frame.Frame{Names: f.Names, Width: f.Width, Values: f.Values, Values32: f.Values32, Columns: columns, Weights: f.Weights}, err
		}, r.opts.forSource())
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		r.inMemory = true
		return r.adopt(src, name)
	})
}
