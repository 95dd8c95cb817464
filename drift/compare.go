package drift

import (
	"fmt"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/judge/verdict"
)

// Options configure a [Comparison]. The zero value tests at the 5% level.
type Options struct {
	// Alpha is the accepted chance of reporting drift when nothing has changed. 0 means 0.05.
	Alpha float64
	// MinDistance is the least distance that counts as drift, however significant a smaller one is.
	MinDistance float64
	// Order is the p of the Wasserstein distances reported, at least 1. 0 means 2.
	Order float64
	// Block says that no row depends on one that is so many rows away or more; 1 means independent rows. With 0, the
	// dependence is measured.
	Block int
}

// Result is the verdict of a [Comparison] and its explanation. Drift and PValue are the verdict, and Distance the size of
// the change. Findings give its causes, the strongest first, and Columns lists every column, the furthest moved first.
// Direction and Pair describe a change that no column shows alone. docs/drift.md explains them.
type Result = verdict.Result

// The parts of a [Result].
type (
	// ColumnChange says how one column has changed.
	ColumnChange = verdict.Column
	// Direction is the combination of columns along which the largest change was found.
	Direction = verdict.Direction
	// Loading is the part of one column in a [Direction].
	Loading = verdict.Loading
	// PairChange is a change in the correlation of two columns.
	PairChange = verdict.PairChange
)

// A Comparison is a two-sample test of a current data set against a reference. It holds nothing but their sketches, and
// is not safe for concurrent use.
type Comparison struct {
	opts     verdict.Options
	ref, cur *streamsw.Sketch
}

var errNotMade = fmt.Errorf("%w: the comparison was not made by NewComparison", streamsw.ErrOption)

// NewComparison prepares to compare two compatible sketches, which may be empty or stored ones.
//
// The sketches' Scale sets the units of every distance. Give them ColumnSummaries: without those, columns are compared
// only by their means and deviations, and rows of fewer than 64 columns count as independent unless Block is set.
func NewComparison(reference, current *streamsw.Sketch, opts Options) (*Comparison, error) {
	if reference == nil || current == nil || reference == current {
		return nil, fmt.Errorf("%w: a comparison needs two distinct sketches", streamsw.ErrOption)
	}
	// Refuse a mismatch before any row is read.
	if reference.Dim() == 0 || current.Dim() == 0 {
		return nil, fmt.Errorf("%w: a sketch was not made by New, Load or UnmarshalBinary", streamsw.ErrOption)
	}
	if err := verdict.Comparable(reference, current); err != nil {
		return nil, err
	}
	checked, err := verdict.Options{Alpha: opts.Alpha, MinDistance: opts.MinDistance, Order: opts.Order, Block: opts.Block, OwnUnits: true}.WithDefaults()
	if err != nil {
		return nil, err
	}
	return &Comparison{checked, reference, current}, nil
}

// AddReference adds rows, in their order, to the sketch of the reference. Weights may be nil. A row is one observation
// whatever its weight. On an error nothing is added.
func (c *Comparison) AddReference(rows, weights []float64) error {
	if c.ref == nil {
		return errNotMade
	}
	return c.ref.AddWeighted(rows, weights)
}

// AddCurrent is [Comparison.AddReference] for the current data. Calls of the two may be interleaved.
func (c *Comparison) AddCurrent(rows, weights []float64) error {
	if c.cur == nil {
		return errNotMade
	}
	return c.cur.AddWeighted(rows, weights)
}

// Result tests and explains the rows so far. More rows may be added afterwards, but Alpha holds for one look: to
// follow a stream, use a [Detector]. It returns [streamsw.ErrEmpty] if a side has no rows.
func (c *Comparison) Result() (Result, error) {
	if c.ref == nil {
		return Result{}, errNotMade
	}
	result, err := verdict.Compare(c.ref, c.cur, c.opts)
	if err != nil {
		return Result{}, err
	}
	return *result, nil
}
