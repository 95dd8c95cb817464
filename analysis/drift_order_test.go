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

// groups has 24 groups of 50 rows, in any order, each with a level of its own. change may rewrite a row's size.
func groups(seed uint64, name func(group int) string, change func(r *rand.Rand, row int, size float64) float64) source.Source {
	r, text := rand.New(rand.NewPCG(seed, 15)), "group,size\n"
	order := r.Perm(24)
	for row := range 1200 {
		group := order[row/50]
		text += fmt.Sprintf("%s,%g\n", name(group), change(r, row, math.Round(60+3*float64(group)+2*r.NormFloat64())))
	}
	return source.Source{Name: "groups.csv", Reader: strings.NewReader(text)}
}

func town(group int) string { return string(rune('a'+group)) + "bury"[:2+group%3] }

func unchanged(_ *rand.Rand, _ int, size float64) float64 { return size }

func TestANewDefaultInGroupedRows(t *testing.T) {
	fill := func(value float64, isFilled func(r *rand.Rand, row int) bool) func(*rand.Rand, int, float64) float64 {
		return func(r *rand.Rand, row int, size float64) float64 {
			if isFilled(r, row) {
				return value
			}
			return size
		}
	}
	scattered := func(r *rand.Rand, _ int) bool { return r.IntN(8) == 0 }
	for seed := uint64(0); seed < 10; seed += 2 {
		for _, c := range []struct {
			change func(*rand.Rand, int, float64) float64
			want   string
		}{
			{fill(0, scattered), "Drift detected"},
			{fill(-1, scattered), "Drift detected"},
			{fill(0, func(_ *rand.Rand, row int) bool { return row/100 == 5 }), "Cannot tell"},
			{fill(100.5, scattered), "Cannot tell"},
			{unchanged, "No drift detected"},
		} {
			if r := mustDrift(t, groups(seed, town, unchanged), groups(seed+1, town, c.change), DriftOptions{}); r.Verdict() != c.want {
				t.Errorf("seed %d: want %s, got %s. %s", seed, c.want, r.Verdict(), r.Summary())
			}
		}
	}
}

// Too few swings are seen to prove that the link is gone, and the two sides share no course.
func TestALostLinkInDependentRowsIsNotCalledUnchanged(t *testing.T) {
	swings := func(seed uint64, linked bool) source.Source {
		r, level := rand.New(rand.NewPCG(seed, 17)), 0.0
		return tableOf("a,b", 1000, func(i int) []float64 {
			if i%50 == 0 {
				level = r.NormFloat64()
			}
			if linked {
				return []float64{10 + level, 10 + 0.9*level + 0.4*r.NormFloat64()}
			}
			return []float64{10 + level, 10 + r.NormFloat64()}
		})
	}
	for seed := range uint64(5) {
		if r := mustDrift(t, swings(seed, true), swings(seed+5, false), DriftOptions{}); !r.Drift && !r.CannotTell {
			t.Errorf("seed %d: %s", seed, r.Verdict())
		}
	}
}

// Each of 20 towns has about ten users, whose means differ much by chance.
func TestSmallSegmentsOfUsersLeaveAClearAnswer(t *testing.T) {
	users := func(seed uint64) source.Source {
		r, text := rand.New(rand.NewPCG(seed, 18)), "town,spent\n"
		for range 200 {
			home, level := town(r.IntN(20)), r.NormFloat64()
			for range 10 {
				text += fmt.Sprintf("%s,%.2f\n", home, 50+5*level+r.NormFloat64())
			}
		}
		return source.Source{Name: "users.csv", Reader: strings.NewReader(text)}
	}
	for seed := range uint64(5) {
		if r := mustDrift(t, users(seed), users(seed+5), DriftOptions{}); r.Drift || r.CannotTell {
			t.Errorf("seed %d: %s. %s", seed, r.Verdict(), r.Summary())
		}
	}
}

func TestGroupsWithNewNamesAreNoSessions(t *testing.T) {
	numbered := func(format string, first int) func(int) string {
		return func(group int) string { return fmt.Sprintf(format, first+group) }
	}
	token := func(start string) func(int) string {
		return func(group int) string { return start + string(rune('a'+group)) }
	}
	for i, c := range []struct {
		ref, cur func(int) string
		drift    bool
	}{
		{town, func(group int) string { return town(group) + ", TX" }, true},
		{town, numbered("T%d", 0), true},
		{numbered("shop%d", 0), numbered("SHOP%d", 0), true},
		{numbered("s%d", 0), numbered("s%d", 24), false},
		{token("xq"), token("zk"), false},
	} {
		if r := mustDrift(t, groups(0, c.ref, unchanged), groups(1, c.cur, unchanged), DriftOptions{}); slices.Contains(r.Moved(), "group") != c.drift {
			t.Errorf("case %d: %s; left out: %s", i, r.Verdict(), r.LeftOutList())
		}
	}
}

func TestIDsThatSpellAUnixTimeAreACounter(t *testing.T) {
	ids := cells{"order": serial("2015-%06d", 1)}
	if r := mustDrift(t, orders(0, ids)(), orders(1, ids)(), DriftOptions{}); !strings.Contains(r.LeftOutList(), "order (a counter)") {
		t.Error("left out:", r.LeftOutList())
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
