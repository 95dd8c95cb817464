package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift"
)

// Drift is a finished comparison. Its methods word it alike for the terminal and the page.
type Drift struct {
	drift.Result
	Names    [2]string           // of the reference and the current input
	Sketches [2]*streamsw.Sketch // likewise
	Options  drift.Options       // with every default filled in
	Warnings []string
}

// Verdict is the outcome in a few words.
func (d Drift) Verdict() string {
	switch {
	case d.Drift:
		return "Drift detected"
	case d.PValue <= d.Options.Alpha:
		return "No drift that counts"
	}
	return "No drift detected"
}

// Summary gives the reason for the verdict and says where the change lies.
func (d Drift) Summary() string {
	switch {
	case d.OutOfReach():
		return "At this alpha, these rows could not have shown any change."
	case d.PValue > d.Options.Alpha:
		return "The differences between the rows are no larger than chance could explain."
	case !d.Drift:
		return fmt.Sprintf("The data changed, but by less than the minimum distance of %s.", Number(d.Options.MinDistance))
	case !d.ColumnsTested():
		return fmt.Sprintf("Furthest by mean and deviation: %s.", listed(namesOf(d.Columns[:min(len(d.Columns), leastCards)])))
	case d.Moved() != nil:
		return fmt.Sprintf("Moved: %s.", listed(namesOf(d.Moved())))
	case d.OtherLoadings() > 0.5:
		return "No column stands out alone; the change is spread over many."
	}
	var main []string
	for _, loading := range d.Direction.Main {
		main = append(main, loading.Name)
	}
	if len(main) == 1 {
		return fmt.Sprintf("The change is greatest in %s.", main[0])
	}
	return fmt.Sprintf("No column stands out alone; the change is greatest in a combination of %s.", listed(main))
}

// OutOfReach reports whether no data of this size could have been found to differ.
func (d Drift) OutOfReach() bool { return min(d.LeastPValue, d.PValue) > d.Options.Alpha }

// ColumnsTested reports whether single columns have p-values.
func (d Drift) ColumnsTested() bool { return !math.IsNaN(d.Columns[0].PValue) }

func namesOf(columns []drift.ColumnChange) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = column.Name
	}
	return names
}

// listed joins the first few names.
func listed(names []string) string {
	const most = 5
	if len(names) > most {
		names = append(names[:most-1:most-1], Count(int64(len(names)-most+1))+" more")
	}
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

// HasMoved reports whether a column changed significantly, in a comparison that found a change.
func (d Drift) HasMoved(column drift.ColumnChange) bool {
	return d.PValue <= d.Options.Alpha && column.PValue <= d.Options.Alpha
}

// Moved lists the columns for which HasMoved holds, the furthest first.
func (d Drift) Moved() []drift.ColumnChange { return d.columnsWhere(d.HasMoved) }

// MissingChanges lists the columns whose share of missing values changed significantly.
func (d Drift) MissingChanges() []drift.ColumnChange {
	return d.columnsWhere(func(column drift.ColumnChange) bool { return column.MissingPValue <= d.Options.Alpha })
}

func (d Drift) columnsWhere(holds func(drift.ColumnChange) bool) []drift.ColumnChange {
	var columns []drift.ColumnChange
	for _, column := range d.Columns {
		if holds(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

// OtherLoadings is the share, to the nearest hundredth, of the direction that its main columns leave to the others.
func (d Drift) OtherLoadings() float64 {
	rest := 1.0
	for _, loading := range d.Direction.Main {
		rest -= loading.Value * loading.Value
	}
	return max(math.Round(100*rest)/100, 0)
}

// Method says how the p-value was obtained.
func (d Drift) Method() string {
	method := map[drift.Calibration]string{
		drift.Permutation: "permutation test",
		drift.Scaled:      "scaled permutation test",
		drift.Multiplier:  "multiplier test for weighted rows",
		drift.Bound:       "conservative bound from sketches",
	}[d.Calibration]
	if d.Options.Block > 1 {
		method += ", in blocks of " + Count(int64(d.Options.Block))
	} else if d.PValue < 1e-3 && (d.Calibration == drift.Permutation || d.Calibration == drift.Scaled) {
		method += " and tail bound" // shuffles alone seldom reach so far
	}
	return method
}

// Units says what distances are measured in.
func (d Drift) Units() string {
	if d.Sketches[0].Options().Scale == nil {
		return "the data's own units"
	}
	return "standard deviations"
}

// ColumnUnits is Units for the distances of single columns.
func (d Drift) ColumnUnits() string {
	if d.Options.ColumnScale != nil {
		return "standard deviations"
	}
	return d.Units()
}

// PValue formats a p-value, without pretending that very small ones are precise.
func PValue(p float64) string {
	switch {
	case p < 1e-9:
		return "< 1e-9"
	case p < 1e-3:
		return strings.Replace(strconv.FormatFloat(p, 'e', 0, 64), "e-0", "e-", 1)
	case p <= 1:
		return strconv.FormatFloat(p, 'g', 2, 64)
	}
	return Number(p)
}
