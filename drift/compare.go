package drift

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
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
}

// A Comparison is a two-sample test of a current data set against a reference.
//
// Beside the two sketches it keeps exact counts along its own slices of the data and a bounded sample of rows, so
// the sketches' error does not enter the p-value. It is not safe for concurrent use.
type Comparison struct {
	opts     Options
	ref, cur *side
	slicer   *slicer // nil for as long as every row is held
	stored   bool    // a sketch came with rows, so counting the others would be in vain
	threads  int
}

// NewComparison prepares to compare two compatible sketches. Fill an empty one through [Comparison.AddReference] or
// [Comparison.AddCurrent]. One that already holds rows, such as a stored sketch, is used as it is, and the p-value
// is then a conservative [Bound].
//
// The sketches' Scale sets the units of every distance. With ColumnSummaries, columns are compared by their whole
// distributions, and otherwise by their means and deviations.
func NewComparison(reference, current *streamsw.Sketch, opts Options) (*Comparison, error) {
	if reference == nil || current == nil || reference == current {
		return nil, fmt.Errorf("%w: a comparison needs two distinct sketches", streamsw.ErrOption)
	}
	// Refuse a mismatch before any row is read.
	if _, err := streamsw.Distance(reference, current, 2); err != nil && !errors.Is(err, streamsw.ErrEmpty) {
		return nil, err
	}
	dim := reference.Dim()
	if current.Dim() != dim {
		return nil, fmt.Errorf("%w: %d columns against %d", streamsw.ErrIncompatible, dim, current.Dim())
	}
	opts.Alpha, opts.Order, opts.Block = cmp.Or(opts.Alpha, 0.05), cmp.Or(opts.Order, 2), cmp.Or(opts.Block, 1)
	if err := opts.validate(dim); err != nil {
		return nil, err
	}
	opts.ColumnScale, opts.Groups = slices.Clone(opts.ColumnScale), slices.Clone(opts.Groups)
	return &Comparison{
		opts:    opts,
		ref:     newSide(reference, opts.Block, 1),
		cur:     newSide(current, opts.Block, 2),
		stored:  reference.Rows() > 0 || current.Rows() > 0,
		threads: reference.Options().Threads,
	}, nil
}

func (o Options) validate(dim int) error {
	switch {
	case !(o.Alpha > 0 && o.Alpha < 1):
		return fmt.Errorf("%w: alpha must be between 0 and 1, not %v", streamsw.ErrOption, o.Alpha)
	case !(o.MinDistance >= 0) || math.IsInf(o.MinDistance, 0):
		return fmt.Errorf("%w: the minimum distance must be 0 or more, not %v", streamsw.ErrOption, o.MinDistance)
	case !(o.Order >= 1) || math.IsInf(o.Order, 0):
		return fmt.Errorf("%w: the order must be 1 or more, not %v", streamsw.ErrOption, o.Order)
	case o.Block < 1:
		return fmt.Errorf("%w: a block must have 1 row or more, not %d", streamsw.ErrOption, o.Block)
	case o.ColumnScale != nil && (len(o.ColumnScale) != dim || !(slices.Min(o.ColumnScale) > 0)):
		return fmt.Errorf("%w: ColumnScale must hold %d positive numbers", streamsw.ErrOption, dim)
	case o.Groups != nil && len(o.Groups) != dim:
		return fmt.Errorf("%w: %d groups for %d columns", streamsw.ErrOption, len(o.Groups), dim)
	}
	return nil
}

// AddReference adds rows, in their order, to the reference and its sketch. Weights may be nil. A row is one
// observation whatever its weight. On an error nothing is added.
func (c *Comparison) AddReference(rows, weights []float64) error { return c.add(c.ref, rows, weights) }

// AddCurrent is [Comparison.AddReference] for the current data. Calls of the two may be interleaved.
func (c *Comparison) AddCurrent(rows, weights []float64) error { return c.add(c.cur, rows, weights) }

func (c *Comparison) add(s *side, rows, weights []float64) error {
	var err error
	if weights == nil {
		err = s.sketch.Add(rows)
	} else {
		err = s.sketch.AddWeighted(rows, weights)
	}
	if err != nil {
		return err
	}
	dim := s.sketch.Dim()
	for i := range len(rows) / dim {
		weight := 1.0
		if weights != nil {
			weight = weights[i]
		}
		if weight > 0 && s.admit() {
			c.observe(s, rows[i*dim:(i+1)*dim], weight)
		}
	}
	return nil
}

func (c *Comparison) observe(s *side, row []float64, weight float64) {
	if c.slicer == nil && !c.stored && s.held.full() {
		// The last moment at which every row so far can still be counted.
		c.slicer, c.ref.tally, c.cur.tally = c.countHeld(s)
	}
	weight = s.hold(row, weight)
	if c.slicer != nil {
		s.tally.add(row, weight)
	}
}

// countHeld fits slices to the held rows and counts them. If those are all the rows, both sides are treated alike,
// which keeps the rows exchangeable. Otherwise the first rows of the side that is full choose the pairs of columns.
// They flatter their own choice, so they do not count along it.
func (c *Comparison) countHeld(full *side) (slicer *slicer, ref, cur *tally) {
	rows := pooledRows(c.ref, c.cur)
	pairing := rows
	if full != nil {
		pairing = full.held.rows()[:pairingRows]
	}
	slicer = newSlicer(rows, pairing, c.threads)
	count := func(s *side) *tally {
		t := slicer.newTally()
		for i, row := range s.held.rows() {
			t.add(row.values, row.weight)
			if s == full && i == pairingRows-1 {
				t.restartPairs(pairingRows)
			}
		}
		return t
	}
	return slicer, count(c.ref), count(c.cur)
}

// Result tests and explains the rows so far. More rows may be added afterwards, but Alpha holds for one look: to
// follow a stream, use a [Detector]. It returns [streamsw.ErrEmpty] if a side has no rows.
func (c *Comparison) Result() (Result, error) {
	distance, err := streamsw.Distance(c.ref.sketch, c.cur.sketch, c.opts.Order)
	if err != nil {
		return Result{}, err
	}
	columns, err := c.columnPairs()
	if err != nil {
		return Result{}, err
	}
	var found evidence
	if c.sawAllRows() {
		found = c.testRows()
	} else if found, err = c.testSketches(columns); err != nil {
		return Result{}, err
	}
	result := Result{
		Drift:          found.p <= c.opts.Alpha && distance.Distance >= c.opts.MinDistance,
		PValue:         found.p,
		LeastPValue:    found.least,
		Calibration:    found.calibration,
		Distance:       distance,
		SuggestedBlock: c.suggestBlock(),
	}
	changes := c.columnChanges(columns, found.byColumn)
	result.Columns = groupChanges(changes, c.opts.Groups)
	if found.p <= c.opts.Alpha {
		if result.Direction, err = c.greatestChange(distance.ByDirection, changes, columns); err != nil {
			return Result{}, err
		}
		result.Direction.Main = mainLoadings(result.Direction.Vector, result.Columns)
	}
	return result, nil
}

// sawAllRows reports whether every row in the sketches came through the Comparison.
func (c *Comparison) sawAllRows() bool {
	return !c.stored && c.ref.offered == c.ref.sketch.Rows() && c.cur.offered == c.cur.sketch.Rows()
}

// suggestBlock returns a block length if the rows depend on each other over more than the block in use allows for.
func (c *Comparison) suggestBlock() int {
	// Blocks miss the dependence across their borders: a share of about span/(2·block) of the variance.
	const tolerated, suggested = 10, 20
	span := max(c.ref.dependence(), c.cur.dependence())
	if span <= 1 || float64(c.opts.Block) >= tolerated*span {
		return 0
	}
	round := math.Pow(10, math.Floor(math.Log10(suggested*span)))
	return int(math.Ceil(suggested*span/round) * round)
}
