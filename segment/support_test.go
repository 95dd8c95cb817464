package segment

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const (
	wideRows, wideColumns = 600, 20
	sharedRow             = 300
)

// A cell gives a value from its row, its column, standard normal noise and the value above it.
type cell func(i, j int, noise, above float64) float64

func wideCuts(t *testing.T, seed uint64, opts Options, value cell) []int {
	t.Helper()
	r := rand.New(rand.NewPCG(seed, 2))
	rows := make([]float64, (wideRows+1)*wideColumns)
	for k := range wideRows * wideColumns {
		rows[k+wideColumns] = value(k/wideColumns, k%wideColumns, r.NormFloat64(), rows[k])
	}
	result, err := Find(t.Context(), rows[wideColumns:], wideColumns, opts)
	if err != nil {
		t.Fatal(err)
	}
	return result.cuts()
}

// besideExcursion gives two columns a far excursion from start to end, and the others a shared change.
func besideExcursion(start, end int, shared cell) cell {
	return func(i, j int, noise, above float64) float64 {
		if j < 2 {
			return noise + 100*float64(count(start <= i && i < end))
		}
		return shared(i, j, noise, above)
	}
}

var sharedChanges = map[string]cell{
	"level":    func(i, _ int, noise, _ float64) float64 { return noise + 1.2*float64(i/sharedRow) },
	"spread":   func(i, _ int, noise, _ float64) float64 { return noise * float64(1+2*(i/sharedRow)) },
	"dynamics": func(i, _ int, noise, above float64) float64 { return noise - 0.8*above*float64(i/sharedRow) },
	"smooth jump": func(i, j int, noise, above float64) float64 { // it lasts in only one column
		if j == 2 {
			return noise + 4*float64(i/sharedRow)
		}
		return 0.9*above + noise + 9*float64(count(i == sharedRow))
	},
	"shape": func(i, j int, noise, _ float64) float64 {
		tooth := (i + j) % 10
		if i >= sharedRow {
			tooth = 9 - tooth
		}
		return noise + float64(tooth)
	},
	"weak level": func(i, _ int, noise, _ float64) float64 { return noise + 0.5*float64(i/sharedRow) },
}

func TestASharedChangeOutranksAnExcursionInFewColumns(t *testing.T) {
	one := 1
	for name, shared := range sharedChanges {
		for _, excursion := range [][2]int{{100, 112}, {588, wideRows}} {
			for seed := range uint64(3) {
				cuts := wideCuts(t, seed, Options{Changes: &one}, besideExcursion(excursion[0], excursion[1], shared))
				if math.Abs(float64(cuts[0]-sharedRow)) > 30 {
					t.Errorf("%s, seed %d, excursion %v: cut at %v", name, seed, excursion, cuts)
				}
			}
		}
	}
}

func TestASharedChangeKeepsItsRowBesideABlip(t *testing.T) {
	for _, name := range []string{"level", "spread", "smooth jump"} {
		for seed := range uint64(3) {
			cuts := wideCuts(t, seed, Options{}, besideExcursion(sharedRow+4, sharedRow+16, sharedChanges[name]))
			if !slices.ContainsFunc(cuts, func(row int) bool { return math.Abs(float64(row-sharedRow)) <= 1 }) || !slices.Contains(cuts, sharedRow+16) {
				t.Errorf("%s, seed %d: cuts at %v, want one at %d and one at the blip's end", name, seed, cuts, sharedRow)
			}
		}
	}
}

func TestAColumnThatLeavesAllOthersVotesOnce(t *testing.T) {
	one, common := 1, 0.0
	cuts := wideCuts(t, 1, Options{Changes: &one}, func(i, j int, noise, _ float64) float64 {
		switch {
		case j == 0:
			common = noise
			return noise * float64(1-2*count(i >= 150))
		case j <= 4:
			return noise + 4*float64(i/450)
		}
		return common + noise/3
	})
	if math.Abs(float64(cuts[0]-450)) > 1 {
		t.Errorf("cut at %v, want the step of four columns at 450", cuts)
	}
}
