package analysis

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/judge/tabletest"
	"github.com/streamsw/streamsw/source"
)

// A driftTest joins the test of the complete rows, which is the joint one, with the tests of single columns.
type driftTest struct {
	drift.Options
	columns tabletest.Options
	// ownUnits keeps the columns of unscaled sketches from being measured in deviations.
	ownUnits bool
}

// verdict compares two sketches that have rows, complete or not. It says nothing: see [DriftResult.warnOfLimits].
func (t driftTest) verdict(ref, cur *streamsw.Sketch) (*DriftResult, error) {
	sketches := [2]*streamsw.Sketch{ref, cur}
	joint, err := t.start(sketches, row.LayoutOf(ref, ""), row.LayoutOf(cur, ""))
	if err != nil {
		return nil, err
	}
	return t.finish(sketches, joint)
}

// otherColumns reports whether the sketches of two tables project different columns.
func otherColumns(ref, cur *streamsw.Sketch) bool {
	a, b := ref.Options().Columns, cur.Options().Columns
	return ingest.Of(ref) != nil && ingest.Of(cur) != nil && a != nil && b != nil && !slices.EqualFunc(a, b, job.SameName)
}

// start prepares the joint test, or returns nil if the sketches allow none.
func (t *driftTest) start(sketches [2]*streamsw.Sketch, layouts ...dataset.Layout) (*drift.Comparison, error) {
	ref, cur := sketches[0], sketches[1]
	if otherColumns(ref, cur) {
		t.columns.Unmeasured = map[int]string{}
		return nil, nil
	}
	if !t.columns.OnlyJoint() {
		t.columns.Unmeasured = tabletest.Unmeasured(t.columns.Excluded, layouts...)
	}
	if ref == cur {
		cur = ref.Clone()
	}
	joint := t.Options
	joint.Groups, joint.Untested = sourceColumns(layouts), slices.Collect(maps.Keys(t.columns.Unmeasured))
	if ref.Options().Scale == nil && !t.ownUnits {
		model := ref
		if ref.Rows() == 0 {
			model = cur
		}
		joint.ColumnScale = job.StandardScale(model.Columns())
	}
	return drift.NewComparison(ref, cur, joint)
}

// sourceColumns names the source of each column, by the first layout that has names.
func sourceColumns(layouts []dataset.Layout) (sources []string) {
	named := max(slices.IndexFunc(layouts, func(layout dataset.Layout) bool { return layout.Columns != nil }), 0)
	names := job.ColumnNames(row.Projected(layouts[named]))
	for _, name := range names {
		source, _ := dataset.SourceColumn(name)
		sources = append(sources, source)
	}
	return sources
}

// finish gives the verdict once the sketches have all their rows.
func (t driftTest) finish(sketches [2]*streamsw.Sketch, joint *drift.Comparison) (_ *DriftResult, err error) {
	ref, cur, unknown := sketches[0], sketches[1], math.NaN()
	found := drift.Result{PValue: 1, Calibration: drift.Summary, Distance: streamsw.Result{Distance: unknown, Lower: unknown, Upper: unknown}}
	if complete := joint != nil && ref.Rows() > 0 && cur.Rows() > 0; complete && len(t.columns.Unmeasured) < ref.Dim() {
		t.columns.Joint = true
		found, err = joint.Result()
	} else if complete {
		found.Distance, err = streamsw.Distance(ref, cur, t.Order)
	}
	if err != nil {
		return nil, err
	}
	evidence := tabletest.Joint{PValue: found.PValue, LeastPValue: found.LeastPValue, ByColumn: map[int]float64{}}
	distances := map[int]float64{}
	for _, column := range found.Columns {
		for _, j := range column.Indices {
			evidence.ByColumn[j], distances[j] = column.PValue, column.Distance
		}
	}
	pairs := tabletest.Compare(ref, cur, t.columns)
	r := newDriftResult(found, t, sketches)
	if r.PValue, r.leastPValue = tabletest.Weigh(pairs, evidence, t.columns); math.IsNaN(r.PValue) {
		r.PValue = 1
	}
	if r.PValue > r.Alpha {
		r.Direction, r.Pair = nil, nil
	}
	for _, pair := range pairs {
		r.addColumn(t, pair, distances)
	}
	slices.SortStableFunc(r.ByColumn, func(a, b ColumnDrift) int { return cmp.Compare(b.size, a.size) })
	unshared, _ := tabletest.Unshared(ref, cur)
	for _, name := range unshared {
		r.LeftOut = append(r.LeftOut, LeftOut{name, "not in the other sketch, which holds only numbers"})
	}
	r.Drift = r.PValue <= r.Alpha && (t.MinDistance == 0 || t.isLargeEnough(r, found))
	return r, nil
}

// isLargeEnough holds the sliced distance to MinDistance, and by its own distance each change that this does not cover.
func (t driftTest) isLargeEnough(r *DriftResult, found drift.Result) bool {
	sliced := t.columns.Joint && len(t.columns.Unmeasured) == 0 // ids would inflate it
	numbersMoved := found.PValue <= t.Alpha || r.Moved() == nil
	for _, column := range r.ByColumn {
		for _, change := range column.Changes {
			if covered := sliced && column.Indices != nil && change == Values; covered {
				numbersMoved = true
			} else if change == Schema || column.sizes[slices.Index(changes[:], change)] >= t.MinDistance {
				return true
			}
		}
	}
	if sliced {
		return numbersMoved && r.Distance >= t.MinDistance
	}
	return r.Direction != nil && r.Direction.Distance >= t.MinDistance
}

func (t driftTest) columnScale(ref *streamsw.Sketch) source.Scale {
	if ref.Options().Scale == nil && t.ownUnits {
		return source.None
	}
	return source.Standard
}
