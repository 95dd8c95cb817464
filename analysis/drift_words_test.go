package analysis

import (
	"strings"
	"testing"
)

func TestSummaryClaimsOnlyWhatWasFound(t *testing.T) {
	found := []Finding{{Change: Values}}
	result := func(moved bool, rest float64, main ...Loading) DriftResult {
		return DriftResult{Drift: true, Findings: found, ByColumn: []ColumnDrift{{Name: "a", Moved: moved}}, Direction: &Direction{Main: main, Rest: rest}}
	}
	a, b := Loading{Name: "a", Value: 0.6}, Loading{Name: "b", Value: -0.8}
	for want, result := range map[string]DriftResult{
		"Cannot tell. At this alpha, so few rows":           {PValue: 0.3, CannotTell: true, leastPValue: 0.1},
		"too much to tell a change in a":                    {PValue: 0.3, CannotTell: true, unsure: []string{"a"}},
		"No drift detected. The differences":                {PValue: 0.3},
		"No drift that counts. The data changed only":       {PValue: 0.01},
		"No drift that counts. The data changed, but by le": {PValue: 0.01, Findings: found},
		"Drift detected. Moved: a.":                         result(true, 1),
		"share of repeated rows":                            {Drift: true, Findings: []Finding{{Change: Duplicates}}},
		"spread over many":                                  result(false, 0.64, a),
		"greatest along b and a.":                           result(false, 0, b, a),
	} {
		result.Alpha = 0.05
		if got := result.Verdict() + ". " + result.Summary(); !strings.Contains(got, want) {
			t.Errorf("%q lacks %q", got, want)
		}
	}
}
