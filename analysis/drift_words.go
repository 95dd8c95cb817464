package analysis

import (
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/judge/verdict"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/source"
)

// Verdict is the outcome in a few words.
func (r *DriftResult) Verdict() string {
	switch {
	case r.Drift:
		return "Drift detected"
	case r.CannotTell:
		return "Cannot tell"
	case r.PValue <= r.Alpha:
		return "No drift that counts"
	}
	return "No drift detected"
}

// Summary gives the reason for the verdict, and says where the change lies.
func (r *DriftResult) Summary() string {
	switch hidden := r.hiddenChanges(); {
	case r.CannotTell && r.leastPValue > r.Alpha:
		return "At this alpha, so few rows could not have shown any change."
	case r.CannotTell:
		return fmt.Sprintf("The rows depend on each other too much to tell a change in %s from chance.", show.Listed(r.unsure))
	case r.PValue > r.Alpha:
		return "The differences between the rows are no larger than chance could explain."
	case len(r.Findings) == 0:
		return "The data changed only in ways that are ignored."
	case hidden != nil:
		return fmt.Sprintf("The distance is below the minimum of %s, but %s moved far.", show.Digits(r.MinDistance, 3), show.Listed(hidden))
	case !r.Drift:
		return fmt.Sprintf("The data changed, but by less than the minimum distance of %s.", show.Digits(r.MinDistance, 3))
	case r.Moved() != nil:
		return fmt.Sprintf("Moved: %s.", show.Listed(r.Moved()))
	case r.Findings[0].Change == Duplicates:
		return "No column moved, but the share of repeated rows changed."
	case r.Direction == nil || r.Direction.Rest > 0.5:
		return "No column stands out alone; the change is spread over many."
	}
	var main []string
	for _, loading := range r.Direction.Main {
		main = append(main, loading.Name)
	}
	return fmt.Sprintf("No column stands out alone; the change is greatest along %s.", show.Listed(main))
}

// warnOfLimits says what the verdict does not cover, or why it may be wrong.
func (r *DriftResult) warnOfLimits(run *job.Run, opts verdict.Options) {
	switch {
	case r.leastPValue > r.Alpha:
		run.Doubt("no change could have been found: the least p-value within reach is about %s, and `Alpha` is %v; use more rows or a larger `Alpha`",
			show.PValue(r.leastPValue), r.Alpha)
	case r.unsure != nil:
		run.Doubt("only a gross change can be found in %s, as the rows depend on each other over long stretches; "+
			"compare longer stretches, or use `Block` 1 if the order of the rows means nothing", show.Quoted(r.unsure))
	}
	blanks := r.namesOf(func(column ColumnDrift) bool { return column.MissingPValue <= r.Alpha })
	if blanks != nil && slices.Contains(opts.Ignore, Missing) {
		run.Doubt("the share of missing values changed in %s, which `Ignore` keeps out of the verdict", show.Quoted(blanks))
	}
	const manyDeviations = 5
	if first := r.ByColumn[0]; r.Scale == source.Standard && first.Distance > manyDeviations && first.PValue > r.Alpha && r.Block == 1 && opts.Ignore == nil {
		run.Doubt("%q is %s deviations away, yet within chance: a few rare values inflate the distance; give `NA` if they stand for blanks, or try `Order` 1, or `Scale` none if columns share a unit",
			first.Name, show.Digits(first.Distance, 2))
	}
	if hidden := r.hiddenChanges(); hidden != nil {
		run.Doubt("`MinDistance` hides a change in %s; a shift in one of d columns is 1/√d of itself in the distance", show.Quoted(hidden))
	}
	r.warnOfSketches(run)
}

func (r *DriftResult) warnOfSketches(run *job.Run) {
	ref, cur := r.Sketches[0], r.Sketches[1]
	if _, lost := core.Unshared((*core.Sketch)(ref), (*core.Sketch)(cur)); lost {
		older := r.Names[0]
		if ingest.Of(cur) == nil {
			older = r.Names[1]
		}
		run.Note("%s %s, so only complete rows of numbers, and their blanks, are compared; sketch its data again for the rest", older, job.OnlyNumbers)
	}
	if !r.Drift && looksCounted(ref) && looksCounted(cur) {
		run.Doubt("each row is one observation whatever its weight; if the weights count repeated rows, as in a histogram, the test misses changes that those rows would show")
	}
	var unmeasured []string
	for _, column := range r.LeftOut {
		if column.InDistance {
			unmeasured = append(unmeasured, column.Name)
		}
	}
	switch {
	case verdict.OtherColumns(ref, cur):
		run.Doubt("the sketches project different columns, so each column is compared alone, and there is no distance; "+
			"to compare how columns vary together too, sketch the second's data with `Like` %s", r.Names[0])
	case !r.hasDistance():
	case unmeasured != nil:
		run.Note("the verdict leaves out %s, but the distance does not; to change that, give `Exclude` when the rows are read or sketched",
			show.Quoted(unmeasured))
	default:
		run.WarnOfDominantColumn(ref, cur)
	}
}

func looksCounted(s *streamsw.Sketch) bool {
	return s.Rows() > 0 && s.Weight() >= 2*float64(s.Rows()) && s.Weight() == math.Floor(s.Weight())
}

// hiddenChanges names the columns that moved far, if MinDistance has kept that from counting as drift.
func (r *DriftResult) hiddenChanges() []string {
	const halfDeviation = 0.5
	return r.namesOf(func(column ColumnDrift) bool {
		inDeviations := r.ColumnScale == source.Standard || !slices.Contains(column.Changes, Values)
		return !r.Drift && column.Moved && (column.Size >= r.MinDistance || inDeviations && r.Scale == source.None && column.Size >= halfDeviation)
	})
}

// LeftOutList names the first few columns that were left out, with the reasons.
func (r *DriftResult) LeftOutList() string {
	var list []string
	for _, column := range r.LeftOut {
		list = append(list, fmt.Sprintf("%s (%s)", column.Name, column.Reason))
	}
	return show.Listed(list)
}
