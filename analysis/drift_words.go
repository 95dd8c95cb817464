package analysis

import (
	"fmt"
	"strconv"

	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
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
	case !r.Drift:
		return fmt.Sprintf("The data changed, but by less than the minimum distance of %s.", show.Digits(r.MinDistance, 3))
	case r.Moved() != nil:
		return fmt.Sprintf("Moved: %s.", show.Listed(r.Moved()))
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
	if names := r.namesWhere(func(column ColumnDrift) bool { return column.MissingPValue <= r.Alpha }); names != nil {
		run.Doubt("the share of missing values changed in %s; the verdict is on complete rows only", show.Quoted(names))
	}
	const manyDeviations = 5
	if first := r.ByColumn[0]; r.Scale == source.Standard && first.Distance > manyDeviations && first.PValue > r.Alpha {
		run.Doubt("%q is %s deviations away, yet within chance: a few rare values inflate the distance; try `Order` 1, or `Scale` none if columns share a unit",
			first.Name, show.Digits(first.Distance, 2))
	}
	run.WarnOfDominantColumn(r.Sketches[:]...)
}
