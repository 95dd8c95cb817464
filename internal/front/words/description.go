package words

import (
	"fmt"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/schema"
)

// mostListedColumns keeps the description of an embedding on one screen.
const mostListedColumns = 40

// Written says that a sketch was written to a file of so many bytes.
func Written(path string, rows, skipped int64, columns, bytes int) string {
	return fmt.Sprintf("wrote %s: %s, %s, %s\n", show.Safe(path), Rows(rows, skipped), show.Plural(columns, "column"), show.Bytes(int64(bytes)))
}

// Sketched is Written for a sketch at hand, which may hold more of a table than its complete rows.
func Sketched(r *analysis.SketchResult) string {
	if ingest.Of(r.Sketch) == nil {
		return Written(r.Output, r.Rows, r.Skipped, len(r.Columns), r.Bytes)
	}
	return fmt.Sprintf("wrote %s: %s, %s, %s\n", show.Safe(r.Output), allRows(r.Rows, r.Skipped, len(r.Columns) > 0),
		show.Plural(len(feature.Columns(r.Sketch)), "column"), show.Bytes(int64(r.Bytes)))
}

// allRows counts complete and incomplete rows, and tells them apart if that matters.
func allRows(complete, incomplete int64, apart bool) string {
	text := show.Plural(complete+incomplete, "row")
	if apart && incomplete > 0 {
		text += " (" + show.Count(incomplete) + " incomplete)"
	}
	return text
}

// Description describes a sketch.
func Description(info *analysis.Description) string {
	var out fields
	data := allRows(info.Rows, info.Skipped, len(info.Columns) > 0)
	if info.Weight != float64(info.Rows) {
		data += " of total weight " + show.Digits(info.Weight, 6)
	}
	data += ", " + show.Plural(len(info.Columns)+len(info.OtherColumns), "column")
	if info.Files > 1 {
		data += ", in " + show.Plural(info.Files, "sketch")
	}
	out.add("data", "%s", data)
	method := string(info.Method) + " (holds all rows)"
	if info.K != nil {
		method = fmt.Sprintf("%s, k = %d", info.Method, *info.K)
	}
	if !info.ColumnSummaries {
		method += ", without summaries of the columns"
	}
	out.add("method", "%s", method)
	out.add("directions", "%s, %s, seed %d", show.Count(info.Projections), info.Scheme, info.Seed)
	if info.Slicing != streamsw.Linear {
		out.add("slicing", "%s", project.Slicing{Spherical: info.Slicing == streamsw.Spherical, LatLon: info.LatLon, Degree: info.Degree})
	}
	out.add("scale", "%s", info.Scale)
	return out.String() + columnTable(info) + otherColumnTable(info)
}

func columnTable(info *analysis.Description) string {
	rows := [][]string{{"column", "mean", "deviation", "min", "max", "missing"}}
	for _, column := range info.ByColumn {
		if name, isFirst := strings.CutSuffix(column.Name, "#category1"); isFirst && schema.IsEncoded(column.Name) {
			rows = append(rows, []string{name + " (categories)", "", "", "", "", show.Count(column.Missing)})
		} else if !schema.IsEncoded(column.Name) {
			within := func(x float64) string { return show.Within(x, column.StdDev) }
			rows = append(rows, []string{column.Name, within(column.Mean), show.Number(column.StdDev),
				within(column.Min), within(column.Max), show.Count(column.Missing)})
		}
	}
	return listColumns(rows)
}

func otherColumnTable(info *analysis.Description) string {
	rows := [][]string{{"not in the distance", "holds", "missing", "values", "commonest"}}
	for _, c := range info.OtherColumns {
		row := []string{c.Name, c.Holds, show.Count(c.Missing), "", ""}
		if c.Distinct > 0 {
			row[3] = show.Count(c.Distinct)
		}
		if c.Commonest != "" {
			row[4] = fmt.Sprintf("%.30s (%s)", c.Commonest, show.Percent(c.Share))
		}
		rows = append(rows, row)
	}
	return listColumns(rows)
}

// listColumns lays out the first rows of a table after an empty line, unless it has only its head.
func listColumns(rows [][]string) string {
	switch more := len(rows) - 1 - mostListedColumns; {
	case len(rows) == 1:
		return ""
	case more > 0:
		return "\n" + Table(rows[:1+mostListedColumns]) + fmt.Sprintf("and %s more, which the JSON lists\n", show.Count(more))
	}
	return "\n" + Table(rows)
}
