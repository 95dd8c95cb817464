package drift

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/stats"
	"github.com/streamsw/streamsw/internal/stats/summarytest"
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
	if !engine.Of(c.ref).ColumnSummaries || !engine.Of(c.cur).ColumnSummaries {
		return nil, nil
	}
	pairs := make([]funcPair, c.ref.Dim())
	failures := make([]error, len(pairs))
	parallel.For(c.ref.Options().Threads, len(pairs), func(_, j int) {
		if pairs[j].Ref, failures[j] = engine.Of(c.ref).Column(j); failures[j] == nil {
			pairs[j].Cur, failures[j] = engine.Of(c.cur).Column(j)
		}
	})
	return pairs, errors.Join(failures...)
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
	for j := range changes {
		// No distributions with these means and deviations are closer in the 2-Wasserstein distance.
		distance := math.Hypot(ref[j].Mean-cur[j].Mean, ref[j].StdDev-cur[j].StdDev)
		if pairs != nil {
			distance = quantile.Wasserstein(pairs[j].Ref, pairs[j].Cur, c.opts.Order)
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
	}
	return changes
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
