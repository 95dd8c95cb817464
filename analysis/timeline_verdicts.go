package analysis

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/internal/judge/history"
	"github.com/streamsw/streamsw/source"
)

// add lists a verdict, which is on the latest window or on an empty one before it.
func (t *timeline) add(v history.Verdict, latest window.Window) error {
	w := Window{
		Index: v.Index, Name: latest.Name, Start: latest.Start, FirstRow: latest.FirstRow, Rows: int64(v.Rows.Value),
		State: v.State, Result: t.resultOf(v), RowLimits: v.Rows, DistanceLimits: v.Distance,
	}
	calendar := t.result.calendar
	if v.Index != latest.Index {
		w.Name, w.Start = calendar.Name(v.Index), calendar.Start(v.Index)
	}
	if w.Rows > 0 {
		w.Result.Rows[1], w.Result.Skipped[1] = latest.Sketch.Rows(), latest.Sketch.Skipped()
	}
	if w.Rows > 0 && t.reference != nil {
		if err := t.compare(&w, latest.Sketch); err != nil {
			return err
		}
	}
	w.Result.Names = [2]string{t.result.Ref, w.Name}
	t.trace(&w, v)
	t.noteSettled(&w, v)
	t.result.Windows, t.result.Drift = append(t.result.Windows, w), t.result.Drift || w.Result.Drift
	return nil
}

// resultOf gives a verdict the form of that of [Drift], with what was expected in place of the reference.
func (t *timeline) resultOf(v history.Verdict) *DriftResult {
	return &DriftResult{
		Drift: v.State == Unusual, PValue: v.PValue, Alpha: t.test.Alpha, Findings: v.Findings, Calibration: "summary",
		Block: max(t.test.Block, 1), Distance: v.Distance.Value, Lower: math.NaN(), Upper: math.NaN(), MinDistance: t.opts.MinDistance,
		Scale: t.result.Scale, ColumnScale: source.Standard, Warnings: []source.Warning{},
		ByColumn: append([]ColumnDrift{}, v.Columns...), LeftOut: append([]LeftOut{}, v.LeftOut...),
	}
}

// compare tests a window against the reference. The history has judged only its number of rows.
func (t *timeline) compare(w *Window, sketch *streamsw.Sketch) error {
	tested, err := compareSketches([2]*streamsw.Sketch{t.reference, sketch}, t.test)
	if err != nil {
		return job.ExplainMismatch(err, t.result.Ref, w.Name)
	}
	silent, err := job.Begin(t.Context, source.Options{})
	if err != nil {
		return err
	}
	tested.Names = [2]string{t.result.Ref, w.Name}
	if len(tested.ByColumn) > 0 {
		tested.warnOfLimits(silent, t.test)
	} else {
		silent.Doubt("no column could be compared; left out: %s", tested.LeftOutList())
	}
	tested.Warnings, tested.Sketches = silent.Warnings(), [2]*streamsw.Sketch{}
	for i := range tested.ByColumn {
		clear(tested.ByColumn[i].Values[:])
	}
	if tested.Direction != nil {
		clear(tested.Direction.Along[:])
	}
	tested.Findings = append(w.Result.Findings, tested.Findings...)
	tested.Drift, tested.PValue = tested.Drift || w.Result.Drift, min(tested.PValue, w.Result.PValue)
	w.Result, w.DistanceLimits.Value = tested, tested.Distance
	switch {
	case tested.Drift:
		w.State = Unusual
	case w.State == Learning:
		w.State = Usual
	}
	return nil
}

// trace draws out the features behind a window's first findings, from some time before it until some time after.
func (t *timeline) trace(w *Window, v history.Verdict) {
	const mostTraced, windowsAfter = 3, 10
	for key, trace := range t.tracing {
		points := t.history.Trace(key)
		if v.Index > trace.until {
			delete(t.tracing, key)
		} else if last := len(points) - 1; last >= 0 && points[last].Index == v.Index {
			trace.Points = append(trace.Points, points[last])
		}
	}
	for _, key := range v.Keys[:min(len(v.Keys), mostTraced)] {
		if t.tracing[key] == nil {
			t.tracing[key] = &Trace{Label: key.Label(), IsShare: key.IsShare(), Points: t.history.Trace(key)}
		}
		trace := t.tracing[key]
		if w.Rows == 0 {
			trace.Points = append(slices.DeleteFunc(trace.Points, func(p Point) bool { return p.Index >= v.Index }), v.Rows)
		}
		trace.until, trace.Unusual, w.Traces = v.Index+windowsAfter, append(trace.Unusual, v.Index), append(w.Traces, trace)
	}
}

// noteSettled lists the changes that become the new normal with a window, and ends those that have gone back.
func (t *timeline) noteSettled(w *Window, v history.Verdict) {
	for i := range t.result.Settled {
		if s := &t.result.Settled[i]; s.Until == "" && slices.Contains(v.Returned, s.key) {
			s.Until = w.Name
		}
	}
	for _, settled := range v.Settled {
		since := w.Name
		if at := slices.IndexFunc(t.result.Windows, func(w Window) bool { return w.Index == settled.Since }); at >= 0 {
			since = t.result.Windows[at].Name
		}
		// Looking back at the first windows may find a change again, perhaps a window off.
		isListed := slices.ContainsFunc(t.result.Settled, func(s Settled) bool {
			f := settled.Finding
			return s.since >= settled.Since-1 && s.Change == f.Change && slices.Equal(s.Columns, f.Columns)
		})
		if !isListed {
			w.Settled = append(w.Settled, Settled{Finding: settled.Finding, Since: since, key: settled.Key, since: settled.Since})
		}
	}
	t.result.Settled = append(t.result.Settled, w.Settled...)
	slices.SortStableFunc(t.result.Settled, func(a, b Settled) int { return cmp.Compare(a.since, b.since) })
}

// warnOfLimits says when little could be learnt, and passes on each kind of doubt about single windows once.
func (t *timeline) warnOfLimits() {
	windows := t.result.Windows
	switch {
	case t.reference != nil:
	case t.history.IsLearning():
		t.Note("%s has less than a week, or fewer than seven windows, to learn from, so only gross changes count; "+
			"use more data or shorter windows, or compare with a `Ref`", t.result.Name)
	case !t.history.HasJudgedItsStart():
		t.Note("%s has less than two weeks, or fewer than 14 windows, so a change that began in the first half of those is taken for normal "+
			"unless it is gross; use more data or shorter windows, or compare with a `Ref`", t.result.Name)
	}
	var kinds []string
	examples, counts := map[string]string{}, map[string]int{}
	for i, w := range windows {
		if i > 0 && w.Index-windows[i-1].Index > t.history.LongestGap() {
			t.Warn("there are no rows between %s and %s; not all of those windows are listed", windows[i-1].Name, w.Name)
		}
		for _, warning := range w.Result.Warnings {
			kind := strings.Join(warning.Options, " ")
			if examples[kind] == "" {
				kinds, examples[kind] = append(kinds, kind), w.Name+": "+warning.Text
			}
			counts[kind]++
		}
	}
	for _, kind := range kinds {
		t.Doubt("in %s, first %s", show.Plural(counts[kind], "window"), examples[kind])
	}
}
