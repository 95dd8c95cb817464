package cli

import (
	"fmt"
	"strings"

	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/report"
)

type driftJSON struct {
	Drift          bool              `json:"drift"`
	PValue         float64           `json:"p_value"`
	Alpha          float64           `json:"alpha"`
	Calibration    drift.Calibration `json:"calibration"`
	Block          int               `json:"block"`
	SuggestedBlock *int              `json:"suggested_block"`
	Distance       nullable          `json:"distance"`
	Lower          nullable          `json:"lower"`
	Upper          nullable          `json:"upper"`
	MinDistance    float64           `json:"min_distance"`
	Scale          string            `json:"scale"`
	Rows           [2]int64          `json:"rows"`
	Skipped        [2]int64          `json:"skipped"`
	ByColumn       []driftColumnJSON `json:"by_column"`
	Direction      *directionJSON    `json:"direction"`
	Warnings       []string          `json:"warnings"`
}

type driftColumnJSON struct {
	Name          string     `json:"name"`
	Distance      nullable   `json:"distance"`
	PValue        nullable   `json:"p_value"`
	Moved         bool       `json:"moved"`
	MissingRate   [2]float64 `json:"missing_rate"`
	MissingPValue nullable   `json:"missing_p_value"`
}

type directionJSON struct {
	Distance nullable      `json:"distance"`
	Main     []loadingJSON `json:"main"`
	Columns  []string      `json:"columns"`
	Vector   []float64     `json:"vector"`
}

type loadingJSON struct {
	Name  string  `json:"name"`
	Value float64 `json:"loading"`
}

func newDriftJSON(d report.Drift) driftJSON {
	ref, cur := d.Sketches[0], d.Sketches[1]
	out := driftJSON{
		Drift:       d.Drift,
		PValue:      d.PValue,
		Alpha:       d.Options.Alpha,
		Calibration: d.Calibration,
		Block:       d.Options.Block,
		Distance:    nullable(d.Distance.Distance),
		Lower:       nullable(d.Distance.Lower),
		Upper:       nullable(d.Distance.Upper),
		MinDistance: d.Options.MinDistance,
		Scale:       scaleName(ref.Options()),
		Rows:        [2]int64{ref.Rows(), cur.Rows()},
		Skipped:     [2]int64{ref.Skipped(), cur.Skipped()},
		Warnings:    d.Warnings,
	}
	if d.SuggestedBlock > 0 {
		out.SuggestedBlock = &d.SuggestedBlock
	}
	for _, column := range d.Columns {
		out.ByColumn = append(out.ByColumn, driftColumnJSON{
			Name:          column.Name,
			Distance:      nullable(column.Distance),
			PValue:        nullable(column.PValue),
			Moved:         d.HasMoved(column),
			MissingRate:   [2]float64{column.ReferenceMissing, column.CurrentMissing},
			MissingPValue: nullable(column.MissingPValue),
		})
	}
	if d.Direction != nil {
		out.Direction = &directionJSON{Distance: nullable(d.Direction.Distance), Columns: sketchColumnNames(ref), Vector: d.Direction.Vector}
		for _, loading := range d.Direction.Main {
			out.Direction.Main = append(out.Direction.Main, loadingJSON(loading))
		}
	}
	return out
}

func driftText(d report.Drift) string {
	ref, cur := d.Sketches[0], d.Sketches[1]
	var out fields
	fmt.Fprintf(&out, "%s. %s\n\n", d.Verdict(), safe(d.Summary()))
	out.add("p-value", "%s  (alpha %v; %s)", report.PValue(d.PValue), d.Options.Alpha, d.Method())
	out.add("distance", "%s  (in %s)", number(d.Distance.Distance), d.Units())
	if d.Direction != nil && ref.Dim() > 1 {
		var terms []string
		for _, loading := range d.Direction.Main {
			terms = append(terms, fmt.Sprintf("%+.2f %s", loading.Value, safe(loading.Name)))
		}
		if d.OtherLoadings() > 0 {
			terms = append(terms, "...")
		}
		out.add("direction", "%s  (distance %s along it)", strings.Join(terms, " "), number(d.Direction.Distance))
	}
	out.add("data", "%s and %s, %s", describeRows(ref.Rows(), ref.Skipped()), describeRows(cur.Rows(), cur.Skipped()),
		plural(len(d.Columns), "column"))
	return out.String() + "\n" + driftColumnTable(d) + missingRateTable(d)
}

// driftColumnTable lists the furthest columns, those that moved before those that did not.
func driftColumnTable(d report.Drift) string {
	const most = 10
	rows := [][]string{{"column", "distance", "p-value"}}
	for _, moved := range []bool{true, false} {
		for _, column := range d.Columns {
			if d.HasMoved(column) == moved && len(rows) <= most {
				mark := map[bool]string{true: "moved"}[moved]
				rows = append(rows, []string{column.Name, report.Number(column.Distance), report.PValue(column.PValue), mark})
			}
		}
	}
	if rest := len(d.Columns) - most; rest > 0 {
		return table(rows) + fmt.Sprintf("and %s more; --json and --html list all\n", count(rest))
	}
	return table(rows)
}

func missingRateTable(d report.Drift) string {
	rows := [][]string{{"missing values", "reference", "current"}}
	for _, column := range d.MissingChanges() {
		rows = append(rows, []string{column.Name, report.Percent(column.ReferenceMissing), report.Percent(column.CurrentMissing)})
	}
	if len(rows) == 1 {
		return ""
	}
	return "\n" + table(rows)
}
