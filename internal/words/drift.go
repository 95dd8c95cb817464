package words

import (
	"fmt"
	"strings"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
)

// Drift describes a comparison.
func Drift(d *analysis.DriftResult) string {
	var out fields
	fmt.Fprintf(&out, "%s. %s\n\n", d.Verdict(), show.Safe(d.Summary()))
	out.add("p-value", "%s  (alpha %v; %s)", show.PValue(d.PValue), d.Alpha, Test(d))
	out.add("distance", "%s  (in %s)", show.Number(d.Distance), Units(d.Scale))
	if d.Direction != nil && len(d.Direction.Vector) > 1 {
		var terms []string
		for _, loading := range d.Direction.Main {
			terms = append(terms, fmt.Sprintf("%+.2f %s", loading.Value, show.Safe(loading.Name)))
		}
		if d.Direction.Rest > 0 {
			terms = append(terms, "...")
		}
		out.add("direction", "%s  (distance %s along it)", strings.Join(terms, " "), show.Number(d.Direction.Distance))
	}
	out.add("data", "%s and %s, %s", Rows(d.Rows[0], d.Skipped[0]), Rows(d.Rows[1], d.Skipped[1]),
		show.Plural(len(d.ByColumn), "column"))
	return out.String() + "\n" + driftColumnTable(d) + missingRateTable(d)
}

// driftColumnTable lists the furthest columns, those that moved before those that did not.
func driftColumnTable(d *analysis.DriftResult) string {
	const most = 10
	rows := [][]string{{"column", "distance", "p-value"}}
	for _, moved := range []bool{true, false} {
		for _, column := range d.ByColumn {
			if column.Moved == moved && len(rows) <= most {
				mark := map[bool]string{true: "moved"}[moved]
				rows = append(rows, []string{column.Name, show.Digits(column.Distance, 3), show.PValue(column.PValue), mark})
			}
		}
	}
	if rest := len(d.ByColumn) - most; rest > 0 {
		return Table(rows) + fmt.Sprintf("and %s more; the JSON and the page list all\n", show.Count(rest))
	}
	return Table(rows)
}

func missingRateTable(d *analysis.DriftResult) string {
	rows := [][]string{{"missing values", "reference", "current"}}
	for _, column := range d.ByColumn {
		if column.MissingPValue <= d.Alpha {
			rows = append(rows, []string{column.Name, show.Digits(100*column.MissingRate[0], 3) + "%", show.Digits(100*column.MissingRate[1], 3) + "%"})
		}
	}
	if len(rows) == 1 {
		return ""
	}
	return "\n" + Table(rows)
}
