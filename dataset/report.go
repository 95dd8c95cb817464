package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
)

// A Report says what a reader has done so far. Its messages quote all text that comes from the data.
type Report struct {
	Rows     int64    // rows delivered
	Skipped  int64    // rows that have a missing cell, which Read leaves out
	Missing  []int64  // missing cells in each column
	Notes    []string // choices made for the user, such as columns left out
	Warnings []string // things that may spoil a result, such as skipped rows
}

// tally gathers what goes into a Report.
type tally struct {
	rows, skipped            int64 // those read ahead included
	delivered                int64
	valuesOnly               bool // the caller uses no other column, so those count as left out
	filtered                 bool // incomplete rows have been left out
	missing                  []int64
	firstSkip, firstSkipPart string
	leftOut                  []string
	unknown                  []string // excluded columns that do not exist
	notes, warnings          []string
}

// Report returns the counts and messages so far.
func (r *Reader) Report() Report {
	if r.first == nil {
		return Report{}
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	report := Report{Rows: r.delivered, Skipped: r.skipped, Missing: make([]int64, r.width)}
	copy(report.Missing, r.missing)
	if r.valuesOnly || !r.started { // a table leaves nothing out
		if leftOut := r.listLeftOut(); leftOut != "" {
			report.Notes = []string{"columns left out: " + leftOut}
		}
		report.Warnings = r.doubts()
	}
	report.Notes = table.AppendNew(append(report.Notes, r.notes...), r.part.Remarks(r.part.origin.Notes)...)
	if len(r.unknown) > 0 {
		report.Warnings = append(report.Warnings, fmt.Sprintf("`Exclude` names %s, which %s does not have", table.QuoteAll(r.unknown), r.name))
	}
	report.Warnings = table.AppendNew(append(report.Warnings, r.warnings...), r.part.Remarks(r.part.origin.Warnings)...)
	if r.filtered && r.skipped > 0 {
		report.Warnings = append(report.Warnings, r.describeSkipped())
	}
	return report
}

// DescribeSkipped words the warning of Read about incomplete rows for a caller that leaves them out itself, or returns "".
func (r *Reader) DescribeSkipped() string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.skipped == 0 || r.width == 0 {
		return ""
	}
	return r.describeSkipped()
}

func (r *Reader) describeSkipped() string {
	place := r.firstSkip
	if r.firstSkipPart != r.name {
		place = r.firstSkipPart + ", " + place
	}
	text := fmt.Sprintf("%s: skipped %d of %s for missing or infinite cells, first at %s", r.name, r.skipped, show.Plural(r.rows, "row"), place)
	most, names := slices.Max(r.missing), r.valueNames()
	if most < 10 || most*5 < r.rows || len(names) < 2 {
		return text
	}
	name, _ := schema.Encoded(names[slices.Index(r.missing, most)])
	return fmt.Sprintf("%s; column %s lacks %d, and `Exclude` leaves it out", text, table.Quote(name), most)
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

// label names a field in a message.
func (r *Reader) label(f *field) string {
	if r.first.Named || !schema.IsUnnamed(f.own) {
		return table.Quote(f.own)
	}
	return strings.TrimPrefix(f.own, "column ")
}

// describeLeftOut describes each field that holds no numbers, as in `"town" (text)`. If its partner in another reader
// does, it says whose field it is. The others get "".
func (r *Reader) describeLeftOut(other *Reader, partners []int) []string {
	reasons := make([]string, len(r.fields))
	for i := range r.fields {
		f, where := &r.fields[i], ""
		if other != nil && partners[i] >= 0 && other.fields[partners[i]].Offset >= 0 {
			where = " in " + r.name
		}
		switch list := strings.TrimSuffix(strings.TrimSuffix(f.own, schema.ElementSuffix), schema.LengthSuffix); {
		case f.Offset >= 0 || f.IsValue():
		case list != f.own:
			reasons[i] = table.Quote(list) + " (lists)"
		default:
			reasons[i] = fmt.Sprintf("%s (%s%s)", r.label(f), f.Holds(), where)
		}
	}
	return reasons
}

func (r *Reader) listLeftOut() string {
	return table.JoinSome(slices.DeleteFunc(table.AppendNew(nil, r.leftOut...), func(reason string) bool { return reason == "" }))
}

// doubts warns of the values that are no measurements, and of numbers that came too late to be values.
func (r *Reader) doubts() (warnings []string) {
	var late []string
	for i := range r.fields {
		switch f := &r.fields[i]; {
		case f.Offset >= 0 && f.Reason != schema.Compared && len(r.slots) > 1:
			warnings = append(warnings, fmt.Sprintf("column %s looks like %s, not a measurement; `Exclude` leaves it out", r.label(f), f.Reason))
		case f.Offset < 0 && f.late && f.IsValue():
			late = append(late, r.label(f))
		}
	}
	if late != nil {
		warnings = append(warnings, fmt.Sprintf("%s: left out %s, whose numbers start only after the first rows; `Columns` brings in a column that is there but empty at first",
			r.name, table.JoinSome(late)))
	}
	return warnings
}
