package drift

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift/internal/rowtest"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/serial"
	"github.com/streamsw/streamsw/internal/summary/core"
)

// Options configure a [Comparison]. The zero value tests independent rows at the 5% level.
type Options struct {
	// Alpha is the accepted chance of reporting drift when nothing has changed. 0 means 0.05.
	Alpha float64
	// MinDistance is the least distance that counts as drift, however significant a smaller one is.
	MinDistance float64
	// Order is the p of the Wasserstein distances reported, at least 1. 0 means 2.
	Order float64
	// Block, if above 1, treats each run of that many rows as one observation, for rows that depend on their
	// neighbours. See [Result.SuggestedBlock].
	Block int
	// ColumnScale optionally replaces the sketches' Scale in [ColumnChange.Distance], so that the columns of
	// unscaled sketches can be ranked fairly.
	ColumnScale []float64
	// Groups optionally names the source of each column. Columns of one source, such as the encoding of a
	// categorical variable, are reported together.
	Groups []string
	// Untested lists columns, counted from 0, that are expected to change, such as ids and clocks. They count in the
	// distance but not in the test. The sketches' directions mix them in, so the test does without those.
	Untested []int
}

// A Comparison is a two-sample test of a current data set against a reference.
//
// Beside the two sketches it keeps a bounded sample of the rows. It is not safe for concurrent use.
type Comparison struct {
	opts     Options
	ref, cur *streamsw.Sketch
	rows     *rowtest.Test
}

var errNotMade = fmt.Errorf("%w: the comparison was not made by NewComparison", streamsw.ErrOption)

// NewComparison prepares to compare two compatible sketches. Fill an empty one through [Comparison.AddReference] or
// [Comparison.AddCurrent]. One that already holds rows, such as a stored sketch, is used as it is, and the p-value
// then comes from the two sketches alone: see [Summary].
//
// The sketches' Scale sets the units of every distance. With ColumnSummaries, columns are compared by their whole
// distributions, and otherwise by their means and deviations.
func NewComparison(reference, current *streamsw.Sketch, opts Options) (*Comparison, error) {
	if reference == nil || current == nil || reference == current {
		return nil, fmt.Errorf("%w: a comparison needs two distinct sketches", streamsw.ErrOption)
	}
	// Refuse a mismatch before any row is read.
	if reference.Dim() == 0 || current.Dim() == 0 {
		return nil, fmt.Errorf("%w: a sketch was not made by New, Load or UnmarshalBinary", streamsw.ErrOption)
	}
	if err := (*core.Sketch)(reference).Stream().Comparable(&(*core.Sketch)(current).Stream().Config); err != nil {
		return nil, err
	}
	if slicing := reference.Options().Slicing; slicing != streamsw.Linear {
		return nil, option.Errorf("Slicing", "the test works on straight lines through the columns, and the sketches' `Slicing` is %s; only their distance can be measured", slicing)
	}
	dim := reference.Dim()
	opts.Alpha, opts.Order, opts.Block = cmp.Or(opts.Alpha, 0.05), cmp.Or(opts.Order, 2), cmp.Or(opts.Block, 1)
	if err := opts.validate(dim); err != nil {
		return nil, err
	}
	opts.ColumnScale, opts.Groups = slices.Clone(opts.ColumnScale), slices.Clone(opts.Groups)
	opts.Untested = slices.Clone(opts.Untested)
	rows := rowtest.New(dim, opts.Block, opts.Untested, reference.Options().Threads)
	return &Comparison{opts: opts, ref: reference, cur: current, rows: rows}, nil
}

func (o Options) validate(dim int) error {
	switch {
	case !(o.Alpha > 0 && o.Alpha < 1):
		return option.Errorf("Alpha", "`Alpha` must be between 0 and 1, not %v", o.Alpha)
	case !(o.MinDistance >= 0) || math.IsInf(o.MinDistance, 0):
		return option.Errorf("MinDistance", "`MinDistance` must be 0 or more, not %v", o.MinDistance)
	case !(o.Order >= 1) || math.IsInf(o.Order, 0):
		return option.Errorf("Order", "`Order` must be 1 or more, not %v", o.Order)
	case o.Block < 1:
		return option.Errorf("Block", "`Block` must be 1 row or more, not %d", o.Block)
	case o.ColumnScale != nil && (len(o.ColumnScale) != dim || !(slices.Min(o.ColumnScale) > 0)):
		return option.Errorf("ColumnScale", "`ColumnScale` must hold %d positive numbers", dim)
	case o.Groups != nil && len(o.Groups) != dim:
		return option.Errorf("Groups", "`Groups` has %d names for %d columns", len(o.Groups), dim)
	case slices.ContainsFunc(o.Untested, func(j int) bool { return j < 0 || j >= dim }):
		return option.Errorf("Untested", "`Untested` must hold columns from 0 to %d, not %v", dim-1, o.Untested)
	}
	return nil
}

// AddReference adds rows, in their order, to the reference and its sketch. Weights may be nil. A row is one
// observation whatever its weight. On an error nothing is added.
func (c *Comparison) AddReference(rows, weights []float64) error {
	return add(c, c.ref, (*streamsw.Sketch).AddWeighted, rows, weights)
}

// AddCurrent is [Comparison.AddReference] for the current data. Calls of the two may be interleaved.
func (c *Comparison) AddCurrent(rows, weights []float64) error {
	return add(c, c.cur, (*streamsw.Sketch).AddWeighted, rows, weights)
}

// AddReference32 is [Comparison.AddReference] for float32 rows. It gives the same result as their float64 copy, sooner.
func (c *Comparison) AddReference32(rows []float32, weights []float64) error {
	return add(c, c.ref, (*streamsw.Sketch).AddWeighted32, rows, weights)
}

// AddCurrent32 is [Comparison.AddReference32] for the current data.
func (c *Comparison) AddCurrent32(rows []float32, weights []float64) error {
	return add(c, c.cur, (*streamsw.Sketch).AddWeighted32, rows, weights)
}

func add[T kernel.Float](c *Comparison, sketch *streamsw.Sketch, project func(*streamsw.Sketch, []T, []float64) error, rows []T, weights []float64) error {
	if c.rows == nil {
		return errNotMade
	}
	side := c.rows.Cur
	if sketch == c.ref {
		side = c.rows.Ref
	}
	err := project(sketch, rows, weights)
	if err == nil {
		rowtest.Add(side, rows, weights)
	}
	return err
}

// Result tests and explains the rows so far. More rows may be added afterwards, but Alpha holds for one look: to
// follow a stream, use a [Detector]. It returns [streamsw.ErrEmpty] if a side has no rows.
func (c *Comparison) Result() (Result, error) {
	if c.rows == nil {
		return Result{}, errNotMade
	}
	distance, err := streamsw.Distance(c.ref, c.cur, c.opts.Order)
	if err != nil {
		return Result{}, err
	}
	columns, err := c.columnPairs()
	if err != nil {
		return Result{}, err
	}
	found := c.test(columns)
	result := Result{
		Drift:          found.P <= c.opts.Alpha && distance.Distance >= c.opts.MinDistance,
		PValue:         found.P,
		LeastPValue:    min(found.Least, found.P),
		Calibration:    found.calibration,
		Distance:       distance,
		SuggestedBlock: c.suggestBlock(found.summaries.Serial),
	}
	changes := c.columnChanges(columns, found.ByColumn)
	result.Columns = groupChanges(changes, c.opts.Groups)
	if found.P > c.opts.Alpha {
		return result, nil
	}
	result.Pair = c.clearestPair(found.pairs, changes)
	if result.Direction, err = c.greatestChange(found, distance.ByDirection, changes, columns); err != nil {
		return Result{}, err
	}
	if result.Direction != nil {
		result.Direction.Main = mainLoadings(result.Direction.Vector, result.Columns)
	}
	return result, nil
}

// suggestBlock returns a block length if the rows depend on each other over more than the block in use allows for.
func (c *Comparison) suggestBlock(found serial.Estimate) int {
	// Blocks miss the dependence across their borders: a share of about span/(2·block) of the variance.
	const tolerated, suggested = 10, 20
	if !found.Dependent() || float64(c.opts.Block) >= tolerated*found.Span {
		return 0
	}
	round := math.Pow(10, math.Floor(math.Log10(suggested*found.Span)))
	return int(min(math.Ceil(suggested*found.Span/round)*round, 1e9))
}
