package analysis

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/source"
)

// tableOf writes so many rows of numbers under a header.
func tableOf(header string, rows int, row func(i int) []float64) source.Source {
	lines := []string{header}
	for i := range rows {
		lines = append(lines, strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.3f", row(i)), "[]"), " ", ","))
	}
	return source.Source{Name: "table.csv", Reader: strings.NewReader(strings.Join(lines, "\n"))}
}

// seasons has two columns that follow one slow course. place says which row's heat each row gets.
func seasons(seed uint64, rows, copies int, place func(int) int) source.Source {
	r, heat, light := rand.New(rand.NewPCG(seed, 11)), make([]float64, rows), make([]float64, rows)
	for i := range rows {
		course := math.Sin(2 * math.Pi * float64(i) / float64(rows))
		heat[i], light[i] = course+0.2*r.NormFloat64(), course+0.2*r.NormFloat64()
	}
	return tableOf("heat,light", rows*copies, func(i int) []float64 { return []float64{heat[place(i%rows)], light[i%rows]} })
}

func inPlace(row int) int { return row }

func TestIncidentsAreFoundInRowsThatFollowACourse(t *testing.T) {
	const rows = 200
	shuffled := rand.New(rand.NewPCG(1, 12)).Perm(rows)
	for want, cur := range map[Change]source.Source{
		Dependence: seasons(2, rows, 1, func(row int) int { return shuffled[row] }),
		Duplicates: seasons(2, rows, 2, inPlace),
	} {
		if found := mustDrift(t, seasons(1, rows, 1, inPlace), cur, DriftOptions{}).Findings; len(found) != 1 || found[0].Change != want {
			t.Errorf("want a change of %s, got %.200v", want, found)
		}
	}
}

// Each side has 12 stretches with a level of their own.
func TestAFarColumnOfDependentRowsIsNotCalledUnchanged(t *testing.T) {
	for seed := range uint64(10) {
		stretches := func(side uint64, shift float64) source.Source {
			r, level := rand.New(rand.NewPCG(seed, side)), 0.0
			return tableOf("level", 1200, func(i int) []float64 {
				if i%100 == 0 {
					level = shift + r.NormFloat64()
				}
				return []float64{level + 0.3*r.NormFloat64()}
			})
		}
		if r := mustDrift(t, stretches(1, 0), stretches(2, 1.3), DriftOptions{}); r.Distance > 1 && !r.Drift && !r.CannotTell {
			t.Errorf("seed %d: no drift at a distance of %v", seed, r.Distance)
		}
	}
}

func TestOnlyAColumnThatCountsThroughoutIsACounter(t *testing.T) {
	const rows = 5000
	sales := func(seed uint64, factor float64) source.Source {
		r, prices := rand.New(rand.NewPCG(seed, 13)), make([]float64, rows)
		for i := range prices {
			prices[i] = math.Round(factor * (300 + 1000*r.ExpFloat64()*r.ExpFloat64()))
		}
		for i := range 1000 {
			prices[i] = factor * float64(800+i/4)
		}
		// Two servers have numbered the orders, each in a range of its own.
		return tableOf("order,price", rows, func(i int) []float64 {
			return []float64{float64(int(seed)*rows + i/3 + 100_000*(1-i/(rows/2))), prices[i]}
		})
	}
	ref := stored(t, sales(1, 1), nil)
	for _, before := range []source.Source{sales(1, 1), ref} {
		if r := mustDrift(t, before, sales(2, 2), DriftOptions{}); !slices.Equal(r.Moved(), []string{"price"}) {
			t.Errorf("moved: %v; left out: %s", r.Moved(), r.LeftOutList())
		}
	}
}

func TestMarkersInOneColumnDoNotEnlargeAShiftInAnother(t *testing.T) {
	marked := func(seed uint64, shift float64) source.Source {
		r := rand.New(rand.NewPCG(seed, 14))
		return tableOf("a,b", 4000, func(int) []float64 {
			if r.IntN(20) == 0 {
				return []float64{shift + r.NormFloat64(), -9999}
			}
			return []float64{shift + r.NormFloat64(), r.NormFloat64()}
		})
	}
	for shift, want := range map[float64]string{0.2: "No drift that counts", 1: "Drift detected"} {
		if r := mustDrift(t, marked(1, 0), marked(2, shift), DriftOptions{MinDistance: 0.5}); r.Verdict() != want || r.Distance < 10 {
			t.Errorf("a shift of %v: %s, at a distance of %v", shift, r.Verdict(), r.Distance)
		}
	}
}
