package monitor

import (
	"slices"

	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
)

// observeCalibration says what the first reference of a run can and cannot do.
func (w *Watcher) observeCalibration() {
	status, ref := w.detector.Status(), w.detector.Reference()
	w.calibrations = status.Calibrations
	if !status.Watching || ref.Provisional || w.described {
		return
	}
	w.described = true
	adjacent := w.opts.Rule == drift.AdjacentRule
	if int64(ref.Used) < ref.Rows && adjacent {
		w.run.Note("the reference is the last %s of %s", show.Plural(ref.Used, "row"), show.Count(ref.Rows))
	} else if int64(ref.Used) < ref.Rows {
		w.run.Note("the reference is %s sampled, in runs, from %s", show.Plural(ref.Used, "row"), show.Count(ref.Rows))
	}
	var constant, onlyBlanks []string
	for j, name := range w.state.names() {
		name, _ = schema.Encoded(name)
		if text := w.state.textAt(j); slices.Contains(w.state.Watched.Unmeasured, j) || text != nil && text.OnlyBlanks {
			onlyBlanks = append(onlyBlanks, name)
		} else if slices.Contains(ref.Constant, j) {
			constant = append(constant, name)
		}
	}
	if onlyBlanks != nil {
		w.run.Note("no measurements or categories, so only their blanks are watched: %s", show.Quoted(onlyBlanks))
	}
	if constant != nil {
		effect := "a move counts in the column's own units"
		if adjacent {
			effect = "any move raises an alarm"
		}
		w.run.Note("constant in the reference, so %s: %s", effect, show.Quoted(slices.Compact(constant)))
	}
	switch dependent := ref.Dependence >= 1.5; {
	case ref.Cycle > 0:
		w.run.Doubt("the reference repeats itself every %s, which hides changes; `Period` %d takes that cycle out", show.Plural(ref.Cycle, "row"), ref.Cycle)
	case adjacent:
	case dependent && w.opts.Rule == drift.CumulativeRule:
		w.run.Doubt("rows resemble their neighbours, which the cumulative rule does not allow for; expect false alarms, or use `Rule` calibrated")
	case ref.Wanders || ref.Dependence > float64(ref.Used)/10:
		w.run.Doubt("the reference wanders or trends throughout, so false alarms and missed changes are likely; " +
			"`Rule` adjacent alarms only on steps, and `Exclude` leaves out a time, an index or a counter")
	case dependent:
		w.run.Note("rows resemble their neighbours, about %.0f being worth one independent row; the thresholds allow for that", ref.Dependence)
	}
	if int64(ref.Used) < ref.Needed {
		remedy := "about " + show.Plural(ref.Needed, "row") + " would do"
		if int64(ref.Used) < ref.Rows {
			remedy = "no more are kept"
		}
		w.run.Doubt("a reference of %s is too short for `ARL` %s, so small changes may be missed and false alarms may come more often; %s",
			show.Plural(ref.Used, "row"), show.Number(w.opts.ARL), remedy)
	}
}
