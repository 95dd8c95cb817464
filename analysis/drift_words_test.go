package analysis

import (
	"strings"
	"testing"

	"github.com/streamsw/streamsw/drift"
)

func TestSummaryClaimsOnlyWhatWasFound(t *testing.T) {
	result := func(columnP, rest float64, main ...Loading) DriftResult {
		return DriftResult{Drift: true, ByColumn: []ColumnDrift{{Name: "a", PValue: columnP, Moved: columnP < 0.05}}, Direction: &Direction{Main: main, Rest: rest}}
	}
	a, b := Loading{Name: "a", Value: 0.6}, Loading{Name: "b", Value: -0.8}
	for want, result := range map[string]DriftResult{
		"could not have shown":               {PValue: 0.3, leastPValue: 0.1},
		"no larger than chance":              {PValue: 0.3},
		"less than the minimum distance":     {PValue: 0.01},
		"Moved: a.":                          result(0.01, 1),
		"of a and b went from 0.00 to 0.61.": {Drift: true, Pair: &drift.PairChange{Names: [2]string{"a", "b"}, Correlation: [2]float64{0.001, 0.61}}},
		"spread over many":                   result(1, 0.64, a),
		"greatest in b.":                     result(1, 0.36, b),
		"combination of b and a.":            result(1, 0, b, a),
	} {
		if result.Alpha = 0.05; !strings.Contains(result.Summary(), want) {
			t.Errorf("%q lacks %q", result.Summary(), want)
		}
	}
}
