package drift

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/drift/internal/rowtest"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/judge/stats"
	"github.com/streamsw/streamsw/internal/judge/summarytest"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/quantile"
)

type funcPair = summarytest.Funcs

// scale returns what each column is divided by.
func (c *Comparison) scale() []float64 {
	if scale := c.ref.Options().Scale; scale != nil {
		return scale
	}
	return slices.Repeat([]float64{1}, c.ref.Dim())
}

// columnPairs returns each column's distributions in the complete rows, or nil if a sketch does not keep them.
func (c *Comparison) columnPairs() ([]funcPair, error) {
	ref, cur := (*core.Sketch)(c.ref).Stream(), (*core.Sketch)(c.cur).Stream()
	if !ref.ColumnSummaries || !cur.ColumnSummaries {
		return nil, nil
	}
	pairs := make([]funcPair, ref.Dim())
	failures := make([]error, len(pairs))
	parallel.For(ref.Threads, len(pairs), func(_, j int) {
		pairs[j], failures[j] = bothFuncs(ref, cur, func(s *engine.Stream) (quantile.Func, error) { return s.Column(j) })
	})
	return pairs, errors.Join(failures...)
}

// column returns the distributions of column j, from the sketches' summaries or else from rows that are all held.
func (c *Comparison) column(pairs []funcPair, j int) (pair funcPair, known bool) {
	if pairs != nil {
		return pairs[j], true
	}
	if !c.holdsAllRows() || slices.Contains(c.opts.Untested, j) {
		return pair, false
	}
	pair, err := c.heldFuncs(func(row []float64) float64 { return row[j] })
	return pair, err == nil
}

func (c *Comparison) holdsAllRows() bool {
	return c.sawAllRows() && c.rows.Ref.Whole() && c.rows.Cur.Whole()
}

// heldFuncs returns the distributions of one number for each held row.
func (c *Comparison) heldFuncs(value func(row []float64) float64) (funcPair, error) {
	return bothFuncs(c.rows.Ref, c.rows.Cur, func(s *rowtest.Side) (quantile.Func, error) { return s.Distribution(value) })
}

// columnChanges describes every column, in their order.
func (c *Comparison) columnChanges(pairs []funcPair, pValues []float64) []ColumnChange {
	ref, cur, scale := c.ref.Columns(), c.cur.Columns(), c.scale()
	if c.opts.ColumnScale != nil {
		scale = c.opts.ColumnScale
	}
	refRows := float64(c.ref.Rows() + c.ref.Skipped())
	curRows := float64(c.cur.Rows() + c.cur.Skipped())
	missing := stats.Shares{Ref: max(refRows/float64(c.opts.Block), 1), Cur: max(curRows/float64(c.opts.Block), 1)}
	changes := make([]ColumnChange, len(ref))
	parallel.For(c.ref.Options().Threads, len(changes), func(_, j int) {
		// No distributions with these means and deviations are closer in the 2-Wasserstein distance.
		distance := math.Hypot(ref[j].Mean-cur[j].Mean, ref[j].StdDev-cur[j].StdDev)
		if pair, ok := c.column(pairs, j); ok {
			distance = quantile.Wasserstein(pair.Ref, pair.Cur, c.opts.Order)
		}
		a, b := min(float64(ref[j].Missing)/refRows, 1), min(float64(cur[j].Missing)/curRows, 1)
		changes[j] = ColumnChange{
			Name:             cmp.Or(ref[j].Name, cur[j].Name, "column "+strconv.Itoa(j+1)),
			Indices:          []int{j},
			Distance:         distance / scale[j],
			PValue:           pValues[j],
			ReferenceMissing: a,
			CurrentMissing:   b,
			MissingPValue:    min(missing.Region(stats.Known(a), stats.Known(b))*float64(len(changes)), 1),
		}
	})
	return changes
}

// clearestPair returns the first pair whose change is not explained by one of its columns, or nil.
func (c *Comparison) clearestPair(pairs []summarytest.Pair, changes []ColumnChange) *PairChange {
	for _, pair := range pairs {
		a, b := changes[pair.Columns[0]], changes[pair.Columns[1]]
		if min(a.PValue, b.PValue) > c.opts.Alpha && !math.IsNaN(pair.Correlation[0]+pair.Correlation[1]) {
			return &PairChange{[2]string{a.Name, b.Name}, pair.Correlation, pair.P}
		}
	}
	return nil
}

// groupChanges joins the columns of each group and sorts the result, the furthest first.
func groupChanges(changes []ColumnChange, groups []string) []ColumnChange {
	furthestFirst := func(a, b ColumnChange) int { return cmp.Compare(b.Distance, a.Distance) }
	var grouped []ColumnChange
	places := map[string]int{}
	for _, change := range slices.SortedStableFunc(slices.Values(changes), furthestFirst) {
		if j := change.Indices[0]; groups != nil && groups[j] != "" {
			if at, ok := places[groups[j]]; ok {
				group := &grouped[at]
				group.Indices = append(group.Indices, j)
				group.Distance = math.Hypot(group.Distance, change.Distance)
				group.PValue = min(group.PValue, change.PValue)
				continue
			}
			change.Name, places[groups[j]] = groups[j], len(grouped)
		}
		grouped = append(grouped, change)
	}
	slices.SortStableFunc(grouped, furthestFirst)
	return grouped
}
