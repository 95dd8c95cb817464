package words

import (
	"fmt"
	"math"
	"strings"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/judge/example"
)

// Drift describes a comparison.
func Drift(d *analysis.DriftResult) string {
	var out fields
	fmt.Fprintf(&out, "%s. %s\n\n", d.Verdict(), show.Safe(d.Summary()))
	out.WriteString(findingLines(d.Findings))
	out.add("p-value", "%s  (%s)", show.PValue(d.PValue), Level(d))
	if !math.IsNaN(d.Distance) {
		out.add("distance", "%s  (in %s)", show.Number(d.Distance), Units(d.Scale))
	}
	if d.Direction != nil && len(d.Direction.Vector) > 1 && len(d.ByColumn) > 1 {
		var terms []string
		for _, loading := range d.Direction.Main {
			terms = append(terms, fmt.Sprintf("%+.2f %s", loading.Value, show.Safe(loading.Name)))
		}
		if d.Direction.Rest > 0 {
			terms = append(terms, "...")
		}
		out.add("direction", "%s  (distance %s along it)", strings.Join(terms, " "), show.Number(d.Direction.Distance))
	}
	out.add("data", "%s and %s, %s", driftRows(d, 0), driftRows(d, 1), show.Plural(len(d.ByColumn), "column"))
	if d.Examples != nil {
		out.add("examples", "%s", example.Rows(d.Examples))
	}
	if len(d.LeftOut) > 0 {
		out.add("left out", "%s", show.Safe(d.LeftOutList()))
	}
	if d.Cells != nil {
		out.WriteString("\n" + Table(Cells(d.Cells)))
	}
	return out.String() + "\n" + driftColumnTable(d)
}

const mostDriftColumns = 10

// findingLines has a line for each of the first findings.
func findingLines(findings []analysis.Finding) (text string) {
	for _, f := range findings[:min(len(findings), mostDriftColumns)] {
		text += "  " + show.Safe(example.Described(f)) + "\n"
	}
	if rest := len(findings) - mostDriftColumns; rest > 0 {
		text += fmt.Sprintf("  and %s more\n", show.Count(rest))
	}
	if text != "" {
		text += "\n"
	}
	return text
}

// Level says what a p-value is held to, and how far the rows were found to depend on each other.
func Level(d *analysis.DriftResult) string {
	if d.Block > 1 {
		return fmt.Sprintf("alpha %v; up to %s rows count as one", d.Alpha, show.Count(d.Block))
	}
	return fmt.Sprintf("alpha %v", d.Alpha)
}

func driftRows(d *analysis.DriftResult, side int) string {
	return allRows(d.Rows[side], d.Skipped[side], !math.IsNaN(d.Distance))
}

// Incomplete says how many rows of a side have no part in the distance, if there is one and some have none.
func Incomplete(d *analysis.DriftResult, side int) string {
	if d.Skipped[side] == 0 || math.IsNaN(d.Distance) {
		return ""
	}
	return show.Count(d.Skipped[side]) + " incomplete"
}

// driftColumnTable lists the furthest columns, those that moved before those that did not.
func driftColumnTable(d *analysis.DriftResult) string {
	rows := [][]string{{"column", "distance", "p-value"}}
	for _, moved := range []bool{true, false} {
		for _, column := range d.ByColumn {
			if column.Moved == moved && len(rows) <= mostDriftColumns {
				distance := show.Digits(column.Distance, 3)
				if math.IsNaN(column.Distance) {
					distance = "-"
				}
				rows = append(rows, []string{column.Name, distance, show.PValue(column.PValue), Changes(column)})
			}
		}
	}
	if rest := len(d.ByColumn) - mostDriftColumns; rest > 0 {
		return Table(rows) + fmt.Sprintf("and %s more; the JSON and the page list all\n", show.Count(rest))
	}
	return Table(rows)
}

// Changes lists the kinds of change in a column.
func Changes(column analysis.ColumnDrift) string {
	var list []string
	for _, change := range column.Changes {
		list = append(list, string(change))
	}
	return strings.Join(list, ", ")
}
