package monitor

import (
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/judge/example"
	"github.com/streamsw/streamsw/source"
)

// CheckResult is the verdict of [Check].
type CheckResult struct {
	// Name is that of the input.
	Name string `json:"name"`
	// Drift reports whether any of the Windows is unusual, and Findings has all of theirs, the latest window's first.
	Drift    bool               `json:"drift"`
	Findings []analysis.Finding `json:"findings"`
	// Windows are in their order. One without rows is listed only if that is unusual.
	Windows  []analysis.Window `json:"windows"`
	Warnings []source.Warning  `json:"warnings"`
	// Timeline has the windows that lead up to those, for report.Timeline to draw.
	Timeline *analysis.TimelineResult `json:"-"`

	last string
}

// Lines words the verdict for a terminal or a chat. It quotes no row.
func (r *CheckResult) Lines() (lines []string) {
	const mostWindows, mostFindings = 10, 5
	unusual := slices.DeleteFunc(slices.Clone(r.Windows), func(w analysis.Window) bool { return !w.Result.Drift })
	switch {
	case len(r.Windows) == 0:
		return []string{fmt.Sprintf("No drift detected in %s. There are no rows for %s, which is not unusual.", r.Name, r.last)}
	case len(unusual) == 0:
		lines = append(lines, fmt.Sprintf("No drift detected in %s. %s.", r.Name, r.Timeline.Verdict()))
	case len(r.Windows) == 1:
		lines = append(lines, fmt.Sprintf("Drift in %s.", r.Name))
	default:
		lines = append(lines, fmt.Sprintf("Drift in %s, in %s of %s.", r.Name, show.Count(len(unusual)), show.Plural(len(r.Windows), "window")))
	}
	for _, w := range slices.Backward(unusual[max(len(unusual)-mostWindows, 0):]) {
		lines = append(lines, w.Name)
		for _, f := range w.Result.Findings[:min(len(w.Result.Findings), mostFindings)] {
			lines = append(lines, "  "+example.Described(f))
		}
		if rest := len(w.Result.Findings) - mostFindings; rest > 0 {
			lines = append(lines, "  and "+show.Plural(rest, "more finding"))
		}
	}
	for _, w := range r.Windows {
		for _, s := range w.Settled[:min(len(w.Settled), mostFindings)] {
			if !w.Result.Drift { // it began too early to be a finding
				lines = append(lines, fmt.Sprintf("The new normal since %s: %s", s.Since, s.Description))
			}
		}
	}
	if rest := len(unusual) - mostWindows; rest > 0 {
		lines = append(lines, "and "+show.Plural(rest, "earlier window"))
	}
	return lines
}

// pickExamples reads the input again for the unusual windows, and for the last.
func (c *checker) pickExamples(result *CheckResult) error {
	if c.options.Examples == 0 {
		return nil
	}
	if c.in.Stored != nil {
		c.Note("%s is a sketch, which has no rows to give as `Examples`", c.in.Name)
		return nil
	}
	pickers := map[int64]*example.Picker{}
	for i, w := range result.Windows {
		if w.Rows == 0 || !slices.Contains(c.touched, w.Index) || !w.Result.Drift && i < len(result.Windows)-1 {
			continue
		}
		picker, err := c.newPicker(w, result.Timeline)
		if err != nil {
			return err
		}
		pickers[w.Index] = picker
	}
	if len(pickers) == 0 {
		return nil
	}
	err := c.in.EachTable(func(batch *dataset.Batch) error {
		for span := range c.divide.Spans(batch) {
			if picker := pickers[span.Window]; picker != nil {
				if err := picker.Add(batch, span.From, span.To); err != nil {
					return err
				}
			}
		}
		return nil
	})
	result.Findings = result.Findings[:0]
	for _, w := range slices.Backward(result.Windows) {
		if picker := pickers[w.Index]; picker != nil {
			w.Result.Examples, w.Result.Cells = picker.Finish()
		}
		result.Findings = append(result.Findings, w.Result.Findings...)
	}
	return err
}

// newPicker measures a window's rows against the latest windows before it that were not unusual.
func (c *checker) newPicker(w analysis.Window, timeline *analysis.TimelineResult) (*example.Picker, error) {
	const referenceWindows = 7
	current, err := c.folder.Load(w.Index)
	if err != nil {
		return nil, err
	}
	earlier := slices.DeleteFunc(slices.Clone(timeline.Windows), func(e analysis.Window) bool {
		return e.Index >= w.Index || e.Result.Drift || e.Result.Rows[1] == 0 || current.Sketch.Rows() == 0
	})
	var reference *streamsw.Sketch
	for _, e := range earlier[max(len(earlier)-referenceWindows, 0):] {
		loaded, err := c.folder.Load(e.Index)
		if err == nil && reference != nil {
			err = reference.Merge(loaded.Sketch)
		}
		if err != nil {
			return nil, err
		}
		if reference == nil {
			reference = loaded.Sketch
		}
	}
	picker := &example.Picker{Count: c.options.Examples, Findings: w.Result.Findings, KeepsCells: c.options.Cells}
	return picker, picker.Compare(reference, current.Sketch)
}
