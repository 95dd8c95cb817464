package dataset

import (
	"fmt"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/show"
)

// A Report says what a reader has done so far. Its messages quote all text that comes from the data.
type Report struct {
	Rows     int64    // rows delivered
	Skipped  int64    // rows left out for a missing cell
	Missing  []int64  // missing cells in each column
	Notes    []string // choices made for the user, such as columns left out
	Warnings []string // things that may spoil a result, such as skipped rows
	// OfValues is filled under Options.Table. It has the remarks that concern only a batch's values, and not its Table.
	OfValues []string
}

// tally gathers what goes into a Report.
type tally struct {
	rows, skipped   int64
	delivered       int64 // rows, without those read ahead
	missing         []int64
	markers         []float64
	firstSkip       string
	leftOut         []string
	unknown         []string // excluded columns that do not exist
	suspectsSaid    []string // by the other side of a match
	notes, warnings []string
}

// Report returns the counts and messages so far.
func (r *Reader) Report() Report {
	if r.first == nil {
		return Report{}
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	report := Report{Rows: r.delivered, Skipped: r.skipped, Missing: make([]int64, r.layout.Width)}
	copy(report.Missing, r.missing)
	if len(r.leftOut) > 0 && r.opts.Table {
		report.OfValues = []string{"columns left out of the distance: " + table.JoinSome(r.leftOut)}
	} else if len(r.leftOut) > 0 {
		report.Notes = []string{"columns left out: " + table.JoinSome(r.leftOut)}
	}
	report.Notes = table.AppendNew(append(report.Notes, r.notes...), r.part.Remarks(r.part.origin.Notes)...)
	ofValues := &report.Warnings
	if r.opts.Table {
		ofValues = &report.OfValues
	}
	for _, warning := range r.first.suspects() {
		if !slices.Contains(r.suspectsSaid, warning) && len(r.opts.Columns) == 0 {
			*ofValues = append(*ofValues, warning)
		}
	}
	if len(r.unknown) > 0 {
		report.Warnings = append(report.Warnings, fmt.Sprintf("`Exclude` names %s, which %s does not have", table.QuoteAll(r.unknown), r.name))
	}
	report.Warnings = table.AppendNew(append(report.Warnings, r.warnings...), r.part.Remarks(r.part.origin.Warnings)...)
	if r.skipped > 0 && r.layout.Width > 0 {
		*ofValues = append(*ofValues, fmt.Sprintf("%s: skipped %d of %s for missing or infinite cells, first at %s%s",
			r.name, r.skipped, show.Plural(r.rows+r.skipped, "row"), r.firstSkip, r.mostMissing()))
	}
	return report
}

// mostMissing names a column that costs a large share of the rows.
func (r *Reader) mostMissing() string {
	most := slices.Max(r.missing)
	if most < 10 || most*5 < r.rows+r.skipped || r.layout.Columns == nil || r.layout.Width == 1 {
		return ""
	}
	name, _ := SourceColumn(r.layout.Columns[slices.Index(r.missing, most)])
	return fmt.Sprintf("; column %s lacks %d, and `Exclude` leaves it out", table.Quote(name), most)
}

// keepRemarks saves the messages of a part that has been read. Those of very many parts would
// only repeat themselves.
func (r *Reader) keepRemarks() {
	const most = 5
	if len(r.notes) < most {
		r.notes = append(r.notes, r.part.Remarks(r.part.origin.Notes)...)
	}
	if len(r.warnings) < most {
		r.warnings = append(r.warnings, r.part.Remarks(r.part.origin.Warnings)...)
	}
}

// warnOfFilledColumns tells of columns that were empty in the first part but are not in this one.
func (r *Reader) warnOfFilledColumns() {
	for _, j := range r.first.leftOut {
		here := j
		if r.first.Named && r.part.Named {
			here = r.part.byName(r.first.Columns[j].Name)
		}
		if r.first.Columns[j].Kind == table.Empty && here >= 0 && here < len(r.part.Columns) && r.part.Columns[here].Kind == table.Numeric {
			r.warnings = table.AppendNew(r.warnings, fmt.Sprintf("column %s was left out because it is empty in %s, but later files have values; name it in `Columns` to use it",
				r.first.Label(j), r.first.Name))
		}
	}
}

func (s *selection) suspects() []string {
	var warnings []string
	for _, p := range s.picks {
		if what := s.Columns[p.column].Suspect; what != "" && !p.categorical && len(s.picks) > 1 {
			warnings = append(warnings, fmt.Sprintf("column %s looks like %s, not a measurement; `Exclude` leaves it out", s.Label(p.column), what))
		}
	}
	return warnings
}
