package analysis

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/judge/tabletest"
	"github.com/streamsw/streamsw/source"
)

// Verdict is the outcome in a few words.
func (r *DriftResult) Verdict() string {
	switch {
	case r.Drift:
		return "Drift detected"
	case r.PValue <= r.Alpha:
		return "No drift that counts"
	}
	return "No drift detected"
}

// Summary gives the reason for the verdict, and says where the change lies.
func (r *DriftResult) Summary() string {
	switch {
	case r.outOfReach():
		return "At this alpha, these rows could not have shown any change."
	case r.PValue > r.Alpha:
		return "The differences between the rows are no larger than chance could explain."
	case r.hiddenChanges() != nil:
		return fmt.Sprintf("The distance is below the minimum of %s, but %s alone moved by %s.",
			show.Digits(r.MinDistance, 3), r.hiddenChanges()[0].Name, show.Digits(r.hiddenChanges()[0].size, 3))
	case !r.Drift:
		return fmt.Sprintf("The data changed, but by less than the minimum distance of %s.", show.Digits(r.MinDistance, 3))
	case r.Moved() != nil:
		return fmt.Sprintf("Moved: %s.", show.Listed(r.Moved()))
	case r.Pair != nil:
		return fmt.Sprintf("No column stands out alone; the correlation of %s went from %s to %s.",
			show.Listed(r.Pair.Names[:]), hundredths(r.Pair.Correlation[0]), hundredths(r.Pair.Correlation[1]))
	case r.Direction == nil || r.Direction.Rest > 0.5:
		return "No column stands out alone; the change is spread over many."
	}
	var main []string
	for _, loading := range r.Direction.Main {
		main = append(main, loading.Name)
	}
	if len(main) == 1 {
		return fmt.Sprintf("The change is greatest in %s.", main[0])
	}
	return fmt.Sprintf("No column stands out alone; the change is greatest in a combination of %s.", show.Listed(main))
}

func hundredths(x float64) string { return strings.Replace(fmt.Sprintf("%.2f", x), "-0.00", "0.00", 1) }

// warnOfLimits says what the verdict does not cover, or why it may be wrong.
func (r *DriftResult) warnOfLimits(run *job.Run) {
	if r.SuggestedBlock != nil {
		block := *r.SuggestedBlock
		const fewestBlocks = 4 // on each side, for a p-value below 0.05
		remedy := "use `Block` " + strconv.Itoa(block)
		if rows := min(r.Rows[0], r.Rows[1]); rows < fewestBlocks*int64(block) {
			remedy = fmt.Sprintf("`Block` %d allows for that, but needs %s a side; if a column is an index or a time, `Exclude` it",
				block, show.Plural(fewestBlocks*block, "row"))
		}
		run.Doubt("rows resemble their neighbours, as in a time series or a sorted file, so the p-value may be far too small; %s", remedy)
	}
	if r.outOfReach() {
		run.Doubt("no change could have been found: the least p-value within reach is about %s, and `Alpha` is %v; use more rows or a larger `Alpha`",
			show.PValue(r.leastPValue), r.Alpha)
	}
	if r.ignoredBlanks != nil {
		run.Doubt("the share of missing values changed in %s, which `Ignore` keeps out of the verdict", show.Quoted(r.ignoredBlanks))
	}
	const manyDeviations = 5
	if len(r.ByColumn) > 0 && r.Scale == source.Standard && r.ByColumn[0].Distance > manyDeviations && r.ByColumn[0].PValue > r.Alpha {
		run.Doubt("%q is %s deviations away, yet within chance: a few rare values inflate the distance; try `Order` 1, or `Scale` none if columns share a unit",
			r.ByColumn[0].Name, show.Digits(r.ByColumn[0].Distance, 2))
	}
	if large := r.hiddenChanges(); large != nil {
		run.Doubt("`MinDistance` hides a change of %s in %s; a shift in one of d columns is 1/√d of itself in the distance",
			show.Digits(large[0].size, 3), show.Quoted(namesOf(large)))
	}
	if r.Sketches[0] != nil {
		r.warnOfSketches(run)
	}
}

func (r *DriftResult) warnOfSketches(run *job.Run) {
	ref, cur := r.Sketches[0], r.Sketches[1]
	if _, lost := tabletest.Unshared(ref, cur); lost {
		older := r.Names[0]
		if ingest.Of(cur) == nil {
			older = r.Names[1]
		}
		run.Note("%s %s, so only complete rows of numbers, and their blanks, are compared; sketch its data again for the rest", older, job.OnlyNumbers)
	}
	if !r.Drift && looksCounted(ref) && looksCounted(cur) {
		run.Doubt("each row is one observation whatever its weight; if the weights count repeated rows, as in a histogram, the test misses changes that those rows would show")
	}
	switch {
	case otherColumns(ref, cur):
		run.Doubt("the sketches project different columns, so each column is compared alone, and there is no distance; "+
			"to compare how columns vary together too, sketch the second's data with `Like` %s", r.Names[0])
	case math.IsNaN(r.Distance):
	case r.unmeasured != nil:
		run.Note("the distance takes %s for measurements, which the verdict does not; `Exclude` leaves columns out of it where rows are read or sketched",
			show.Quoted(r.unmeasured))
	default:
		run.WarnOfDominantColumn(ref, cur)
	}
}

func looksCounted(s *streamsw.Sketch) bool {
	return s.Rows() > 0 && s.Weight() >= 2*float64(s.Rows()) && s.Weight() == math.Floor(s.Weight())
}

// hiddenChanges returns the columns that moved far, if MinDistance has kept that from counting as drift.
func (r *DriftResult) hiddenChanges() (large []ColumnDrift) {
	const halfDeviation = 0.5
	for _, column := range r.ByColumn {
		inDeviations := r.ColumnScale == source.Standard || !slices.Contains(column.Changes, Values)
		if !r.Drift && column.Moved && (column.size >= r.MinDistance || inDeviations && r.Scale == source.None && column.size >= halfDeviation) {
			large = append(large, column)
		}
	}
	return large
}

// LeftOutList names the first few columns that were left out, with the reasons.
func (r *DriftResult) LeftOutList() string {
	var list []string
	for _, column := range r.LeftOut {
		list = append(list, fmt.Sprintf("%s (%s)", column.Name, column.Reason))
	}
	return show.Listed(list)
}
