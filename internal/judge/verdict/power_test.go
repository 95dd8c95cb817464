package verdict

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/judge/finding"
)

// No column or direction shows these changes alone.
func TestSumsFindWhatIsSpreadOverAnEmbedding(t *testing.T) {
	const dim, rows, trials = 256, 300, 6
	r, options := rand.New(rand.NewPCG(1, 3)), streamsw.Options{Projections: 64, Threads: 1}
	for _, c := range []struct {
		name        string
		cur         source
		least, most int
	}{
		{"equal", normal, 0, 1},
		{"all means", each(func(x float64) float64 { return x + 0.065 }), trials - 1, trials},
		{"all deviations", each(func(x float64) float64 { return 1.04 * x }), trials - 1, trials},
	} {
		found := count(trials, func() bool {
			return compareRows(t, options, dim, source(normal).draw(r, rows, dim), c.cur.draw(r, rows, dim)).PValue <= 0.01
		})
		if found < c.least || found > c.most {
			t.Errorf("%s: %d of %d found", c.name, found, trials)
		}
	}
}

// Both columns keep their distribution and stay uncorrelated, but become wild together.
func TestDirectionsFindWhatNoColumnOrPairShows(t *testing.T) {
	r, options := rand.New(rand.NewPCG(2, 3)), streamsw.Options{Projections: 16, ColumnSummaries: true}
	crossed := source(func(_ *rand.Rand, row, _ []float64) { row[1] = math.Copysign(row[0], row[1]) })
	result := compareRows(t, options, 2, source(normal).draw(r, 1000, 2), crossed.draw(r, 1000, 2))
	if result.PValue > 1e-9 || len(result.Findings) != 1 || len(result.Findings[0].Columns) != 0 || result.Direction == nil || result.Direction.Along[0].Len() == 0 {
		t.Errorf("%+v", result)
	}
}

func TestACorrelationInTwoOfFiftyColumnsIsExplained(t *testing.T) {
	const dim = 50
	r := rand.New(rand.NewPCG(5, 2))
	tied := source(func(_ *rand.Rand, row, _ []float64) { row[30] = 0.8*row[6] + 0.6*row[30] })
	result := compareRows(t, fewDirections, dim, source(normal).draw(r, 2000, dim), tied.draw(r, 2000, dim))
	want := []string{"column 7", "column 31"}
	if !result.Drift || result.Findings[0].Change != finding.Dependence || !slices.Equal(result.Findings[0].Columns, want) ||
		result.Pair.Names != [2]string(want) || math.Abs(result.Pair.Correlation[1]-0.8) > 0.05 {
		t.Fatalf("p = %v, findings %+v, pair %+v", result.PValue, result.Findings, result.Pair)
	}
	// The difference of the two columns narrows from deviation 1 to sqrt(1 - 0.8).
	d := result.Direction
	if math.Abs(d.Vector[6]+d.Vector[30]) > 0.05 || len(d.Main) != 2 || math.Abs(d.Distance-(1-math.Sqrt(0.2))) > 0.06 {
		t.Errorf("direction %+v at distance %v", d.Main, d.Distance)
	}
}

func TestSmallAndRareChangesInManyRows(t *testing.T) {
	const n = 300_000
	for name, cur := range map[string]source{
		"small shift": each(func(x float64) float64 { return x + 0.015 }),
		"rare outliers": func(r *rand.Rand, row, _ []float64) {
			if r.Float64() < 2e-4 {
				row[0] += 50
			}
		},
	} {
		r := rand.New(rand.NewPCG(4, 2))
		result := compareRows(t, fewDirections, 1, source(normal).draw(r, n, 1), cur.draw(r, n, 1))
		if result.PValue > 0.005 || math.Abs(result.Direction.Along[0].Mean()) > 1e-9 {
			t.Errorf("%s: p = %v", name, result.PValue)
		}
	}
}

// Scores of the values cannot see this, as nearly all of them lie within a ten-thousandth of the column's width.
func TestRanksFindAChangeOnAnyScale(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 3))
	spread := func(lowShift float64) []float64 {
		return each(func(x float64) float64 { return math.Exp(6 * (x + lowShift*max(-x-0.5, 0))) }).draw(r, 2000, 1)
	}
	if result := compareRows(t, fewDirections, 1, spread(0), spread(-1)); result.PValue > 1e-4 {
		t.Errorf("p = %v", result.PValue)
	}
}

func TestAVanishedCodeIsFoundByItsShare(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 3))
	codes := func(lost float64) []float64 {
		return source(func(r *rand.Rand, row, _ []float64) {
			row[0] = float64(r.IntN(30))
			if row[0] == lost {
				row[0] += float64(2*r.IntN(2) - 1)
			}
		}).draw(r, 2000, 1)
	}
	result := compareRows(t, fewDirections, 1, codes(-1), codes(14))
	if result.PValue > 1e-9 || result.Columns[0].Description[:19] != "14 no longer occurs" {
		t.Errorf("p = %v: %q", result.PValue, result.Columns[0].Description)
	}
}
