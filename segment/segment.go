// Package segment says where a recorded series changed, with no reference and no tuning.
//
// [Find] cuts the rows into segments that are each steady, and names the columns that differ across each cut. It sees
// changes of level, of slope, of spread, of the dependence between columns, of dynamics such as frequency or shape, and of the
// share of blanks. To follow rows as they arrive, use drift.Detector.
package segment

import (
	"context"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/option"
)

// shortestSegment is the fewest rows between two cuts.
const shortestSegment = 5

// Options configure Find. The zero value finds the number of changes by itself.
type Options struct {
	Changes *int   // the number of cuts to make, whether or not the evidence supports them; nil lets the evidence decide
	Seed    uint64 // for the slices that look for changes of shape
	Threads int    // 0 means all cores. It never changes a result
}

// A Change is one way in which a column differs across a cut.
type Change string

// The changes that Find tells apart.
const (
	Level      Change = "level"
	Slope      Change = "slope"
	Spread     Change = "spread"
	Dependence Change = "dependence" // on another column
	Dynamics   Change = "dynamics"   // how rows follow from those before them: frequency, smoothness or shape
	Missing    Change = "missing"    // the share of blanks
)

// Result is a series cut into segments.
type Result struct {
	Segments []Segment // in order; together they hold every row
	// Wandering lists the columns that follow no straight line between the cuts, as in a random walk. They are
	// cut only where they jump or where their row-to-row steps change, unless Options.Changes asks for more.
	Wandering []int
}

// A Segment is the rows from Start up to but not including End, counted from 0.
type Segment struct {
	Start, End int
	Columns    []Column // one for each column of the series, in its order
}

// A Column describes one column within a segment.
type Column struct {
	Mean, StdDev float64 // of the filled cells; NaN if there are none
	Slope        float64 // its rise from one row to the next, or 0 if it has no clear trend
	Blanks       int
	// Changes says how it differs from the segment before. It is empty if it does not, and for all columns if a cut
	// was made only because Options.Changes asked for it.
	Changes []Change
	// Score is the greatest of those differences, in standard errors. It ranks the columns; since the cut was chosen
	// to make it large, it gives no p-value.
	Score float64
	// Partner is the column on which its dependence changed most, if Changes holds Dependence.
	Partner int
}

// Find cuts a series of dim columns, flat and row-major, in the order in which it was recorded. NaN and infinite cells
// are blanks. The rows are not changed. Besides them it needs about 8 bytes a cell, and 40 a row for each thread.
func Find(ctx context.Context, rows []float64, dim int, opts Options) (*Result, error) {
	if dim < 1 || len(rows)%dim != 0 {
		return nil, fmt.Errorf("%w: %d values for rows of %d columns", streamsw.ErrWidth, len(rows), dim)
	}
	n := len(rows) / dim
	if n < 2*shortestSegment {
		return nil, fmt.Errorf("%w: the series has %d rows, and at least %d are needed", streamsw.ErrEmpty, n, 2*shortestSegment)
	}
	if most := n / (2 * shortestSegment); opts.Changes != nil && (*opts.Changes < 0 || *opts.Changes > most) {
		return nil, option.Errorf("Changes", "`Changes` is %d; %d rows have room for 0 to %d", *opts.Changes, n, most)
	}
	s := newSeries(ctx, rows, dim, opts.Threads)
	cuts := s.mergeSteps(s.findSteps())
	shape := s.fitShape(opts.Seed)
	cuts = shape.addCuts(cuts)
	if opts.Changes != nil {
		cuts = s.exactly(*opts.Changes, cuts, shape)
	}
	result := s.describe(cuts)
	if err := ctx.Err(); err != nil { // each stage gives up early, and leaves nothing of use
		return nil, err
	}
	return result, nil
}

// A cut starts a segment at a row.
type cut struct {
	row      int
	strength float64 // the evidence over what is asked of it, so above 1 for a cut that stands by itself
	support  float64 // the votes of the other columns that show it
	cost     float64 // the squared error that a slope beside it must remove
	signal   *signal // what showed it
	settled  bool    // it stands whatever cuts lie around it
}

// cutList is sorted by row.
type cutList []cut

func (c cutList) index(row int) int {
	i, _ := slices.BinarySearchFunc(c, row, func(c cut, row int) int { return c.row - row })
	return i
}

func (c cutList) with(added cut) cutList { return slices.Insert(c, c.index(added.row), added) }

// segment returns the rows between cut i-1 and cut i of a series of n rows.
func (c cutList) segment(i, n int) (start, end int) {
	end = n
	if i < len(c) {
		end = c[i].row
	}
	if i > 0 {
		start = c[i-1].row
	}
	return start, end
}

// around returns the rows from the cut before cut i to the one after it.
func (c cutList) around(i, n int) (start, end int) {
	start, _ = c.segment(i, n)
	_, end = c.segment(i+1, n)
	return start, end
}
