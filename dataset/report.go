package dataset

import (
	"fmt"
	"slices"
)

// A Report says what a reader has done so far. Its messages quote all text that comes from the data.
type Report struct {
	Rows     int64    // rows delivered
	Skipped  int64    // rows left out for a missing cell
	Missing  []int64  // missing cells in each column
	Notes    []string // choices made for the user, such as columns left out
	Warnings []string // things that may spoil a result, such as skipped rows
}

// tally gathers what goes into a Report.
type tally struct {
	rows, skipped   int64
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
	report := Report{Rows: r.rows, Skipped: r.skipped, Missing: make([]int64, r.layout.Width)}
	copy(report.Missing, r.missing)
	if len(r.leftOut) > 0 {
		report.Notes = []string{"columns left out: " + joinSome(r.leftOut)}
	}
	report.Notes = appendNew(append(report.Notes, r.notes...), r.part.remarks(r.part.notes)...)
	for _, warning := range r.first.suspects() {
		if !slices.Contains(r.suspectsSaid, warning) && len(r.opts.Columns) == 0 {
			report.Warnings = append(report.Warnings, warning)
		}
	}
	if len(r.unknown) > 0 {
		report.Warnings = append(report.Warnings, fmt.Sprintf("--exclude names %s, which %s does not have", quoteAll(r.unknown), r.name))
	}
	report.Warnings = appendNew(append(report.Warnings, r.warnings...), r.part.remarks(r.part.warnings)...)
	if r.skipped > 0 {
		report.Warnings = append(report.Warnings, fmt.Sprintf("%s: skipped %d of %s for missing or infinite cells, first at %s%s",
			r.name, r.skipped, count(r.rows+r.skipped, "row"), r.firstSkip, r.mostMissing()))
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
	return fmt.Sprintf("; column %s lacks %d, and --exclude leaves it out", quote(name), most)
}

func (t *table) remarks(messages []string) []string {
	var named []string
	for _, message := range messages {
		named = append(named, t.name+": "+message)
	}
	return named
}

// keepRemarks saves the messages of a part that has been read. Those of very many parts would
// only repeat themselves.
func (r *Reader) keepRemarks() {
	const most = 5
	if len(r.notes) < most {
		r.notes = append(r.notes, r.part.remarks(r.part.notes)...)
	}
	if len(r.warnings) < most {
		r.warnings = append(r.warnings, r.part.remarks(r.part.warnings)...)
	}
}

// warnOfFilledColumns tells of columns that were empty in the first part but are not in this one.
func (r *Reader) warnOfFilledColumns() {
	for _, j := range r.first.leftOut {
		here := j
		if r.first.named && r.part.named {
			here = r.part.byName(r.first.columns[j].name)
		}
		if r.first.columns[j].kind == empty && here >= 0 && here < len(r.part.columns) && r.part.columns[here].kind == numeric {
			r.warnings = appendNew(r.warnings, fmt.Sprintf("column %s was left out because it is empty in %s, but later files have values; name it in --columns to use it",
				r.first.label(j), r.first.name))
		}
	}
}

func (s *selection) suspects() []string {
	var warnings []string
	for _, p := range s.picks {
		if what := s.columns[p.column].suspect; what != "" && !p.categorical && len(s.picks) > 1 {
			warnings = append(warnings, fmt.Sprintf("column %s looks like %s, not a measurement; --exclude leaves it out", s.label(p.column), what))
		}
	}
	return warnings
}
