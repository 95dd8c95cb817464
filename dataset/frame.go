package dataset

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/show"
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
		src, err := openFrameSource(next, r.opts.forSource())
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		r.inMemory = true
		return r.adopt(src, name)
	})
}

// weightsName is the column that a frame's weights become.
const weightsName = "(weights)"

func (c *Column) width() int { return max(1, c.Width) }

func (c *Column) isText() bool { return c.Text != nil || c.Codes != nil }

func (c *Column) rows() (int, error) {
	lengths := []int{len(c.Numbers), len(c.Numbers32), len(c.Integers), len(c.Text), len(c.Times)}
	if c.Codes != nil {
		lengths[3] = len(c.Codes)
	}
	sum, n := 0, slices.Max(lengths)
	for _, length := range lengths {
		sum += length
	}
	switch {
	case sum != n:
		return 0, errors.New("it has values of more than one type")
	case c.Width < 0 || c.Width > table.MaxColumns || n%c.width() != 0 || c.Width > 1 && (c.isText() || c.Times != nil):
		return 0, fmt.Errorf("its %d values do not make rows of %d numbers", n, c.Width)
	case c.Blank != nil && len(c.Blank) != n/c.width():
		return 0, fmt.Errorf("it has %s and %d marks of blanks", show.Plural(n/c.width(), "row"), len(c.Blank))
	case len(c.Codes) > 0 && int(slices.Max(c.Codes)) >= len(c.Text):
		return 0, fmt.Errorf("it has the code %d for %s", slices.Max(c.Codes), show.Plural(len(c.Text), "text"))
	}
	return n / c.width(), nil
}

// normalize gives the block of numbers a width, and lists it and the weights among the columns.
func (f *Frame) normalize() (rows int, err error) {
	if f.Width == 0 {
		f.Width = len(f.Names)
	}
	switch values := len(f.Values) + len(f.Values32); {
	case values > 0 && len(f.Columns) > 0:
		return 0, errors.New("a frame has either values or columns, not both")
	case len(f.Columns) > 0:
		f.Columns, f.Width = slices.Clip(f.Columns), 0
	case f.Names != nil && len(f.Names) != f.Width:
		return 0, fmt.Errorf("a frame of width %d has %s", f.Width, show.Plural(len(f.Names), "name"))
	case values > 0 && f.Width == 0:
		return 0, errors.New("a frame of values needs a width or names")
	default:
		f.Columns = []Column{{Numbers: f.Values, Numbers32: f.Values32, Width: f.Width}}
	}
	if f.Weights != nil {
		f.Columns = append(f.Columns, Column{Name: weightsName, Numbers: f.Weights})
	}
	for j := range f.Columns {
		n, err := f.Columns[j].rows()
		if err == nil && j > 0 && n != rows {
			err = fmt.Errorf("it has %s where the first has %d", show.Plural(n, "row"), rows)
		}
		rows = n
		if err != nil && f.Width > 0 && j == 0 {
			return 0, fmt.Errorf("a frame: %w", err)
		} else if err != nil {
			return 0, table.ColumnError(f.Columns[j].Name, err)
		}
	}
	return rows, nil
}

func (f *Frame) hasColumnsOf(other *Frame) bool {
	return f.Width == other.Width && slices.Equal(f.Names, other.Names) && (len(f.Values32) > 0) == (len(other.Values32) > 0) &&
		slices.EqualFunc(f.Columns, other.Columns, func(a, b Column) bool {
			return a.Name == b.Name && a.Width == b.Width && a.isText() == b.isText() && (a.Times == nil) == (b.Times == nil)
		})
}
