package verdict

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
)

// users gives each 20 rows an effect of their own.
func users(r *rand.Rand, count, dim int) []float64 {
	rows, effects := source(normal).draw(r, count, dim), source(normal).draw(r, count/20+1, dim)
	for i := range rows {
		rows[i] += effects[i/dim/20*dim+i%dim]
	}
	return rows
}

// sorted has a second column that follows the first, by which it is sorted.
func sorted(r *rand.Rand, count, dim int) []float64 {
	rows := slices.Collect(slices.Chunk(source(func(_ *rand.Rand, row, _ []float64) { row[1] += row[0] }).draw(r, count, dim), dim))
	slices.SortFunc(rows, func(a, b []float64) int { return cmp.Compare(a[0], b[0]) })
	return slices.Concat(rows...)
}

// cycle follows one course from the first row to the last, as a day does.
func cycle(r *rand.Rand, count, dim int) []float64 {
	rows := source(normal).draw(r, count, dim)
	for i := range rows {
		rows[i] += 2 * math.Sin(2*math.Pi*float64(i)/float64(len(rows)))
	}
	return rows
}

// inParts merges the sketches of four parts of the rows, and passes the result through its file.
func inParts(t *testing.T, options streamsw.Options, dim int, rows []float64) *streamsw.Sketch {
	t.Helper()
	whole, loaded := sketchOf(t, options, dim, nil, nil), new(streamsw.Sketch)
	var err error
	for part := range slices.Chunk(rows, len(rows)/4) {
		err = errors.Join(err, whole.Merge(sketchOf(t, options, dim, part, nil)))
	}
	file, _ := whole.MarshalBinary()
	if err := errors.Join(err, loaded.UnmarshalBinary(file)); err != nil {
		t.Fatal(err)
	}
	return loaded
}

func TestDependentRowsKeepTheLevelAndMostOfThePower(t *testing.T) {
	const rows, dim, trials = 2000, 2, 30
	for _, c := range []struct {
		name  string
		draw  func(*rand.Rand, int, int) []float64
		shift float64
	}{
		{"AR(1) 0.4", carried(0.4).draw, 0.3}, {"AR(1) 0.9", carried(0.9).draw, 0.9}, {"users", users, 0.95}, {"sorted", sorted, 0.2}, {"cycle", cycle, 0.4},
	} {
		r := rand.New(rand.NewPCG(1, 4))
		drifts := func(shift float64) func() bool {
			return func() bool {
				ref := sketchOf(t, fewDirections, dim, c.draw(r, rows, dim), nil)
				return mustCompare(t, ref, inParts(t, fewDirections, dim, shifted(c.draw(r, rows, dim), dim, shift)), Options{}).Drift
			}
		}
		if equal, apart := count(trials, drifts(0)), count(trials, drifts(c.shift)); equal > 4 || apart < trials-3 {
			t.Errorf("%s: of %d pairs, %d equal and %d shifted ones drift", c.name, trials, equal, apart)
		}
	}
}

// Runs take only some of so many rows, so the span errs on the high side of 9.
func TestLongSeriesAllowForDependence(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 4))
	result := compareRows(t, fewDirections, 1, carried(0.8).draw(r, 400_000, 1), carried(0.8).draw(r, 400_000, 1))
	if result.Drift || result.Block < 9 || result.Block > 36 {
		t.Errorf("p = %v with %d rows as one", result.PValue, result.Block)
	}
}

func TestLongIndependentSeriesCountInFull(t *testing.T) {
	const trials = 8
	r := rand.New(rand.NewPCG(8, 4))
	dependent := count(trials, func() bool {
		ref := sketchOf(t, fewDirections, 1, source(normal).draw(r, 400_000, 1), nil)
		return mustCompare(t, ref, inParts(t, fewDirections, 1, source(normal).draw(r, 400_000, 1)), Options{}).Block > 1
	})
	if dependent > 0 {
		t.Errorf("%d of %d pairs were taken for dependent", dependent, trials)
	}
}

func TestWideRowsAllowForDependence(t *testing.T) {
	const dim = 128
	r, options := rand.New(rand.NewPCG(2, 4)), streamsw.Options{Projections: 32}
	result := mustCompare(t, inParts(t, options, dim, users(r, 1600, dim)), sketchOf(t, options, dim, users(r, 1600, dim), nil), Options{})
	if result.Drift || result.Block < 8 || result.Block > 30 {
		t.Errorf("p = %v with %d rows as one, want about 10", result.PValue, result.Block)
	}
}

// The parts are independent within, so only their merging shows that each has a level of its own.
func TestADayIsJudgedByHowMergedDaysDiffer(t *testing.T) {
	const trials = 20
	r := rand.New(rand.NewPCG(3, 4))
	day := func(shift float64) *streamsw.Sketch {
		return sketchOf(t, fewDirections, 1, shifted(source(normal).draw(r, 300, 1), 1, shift+0.4*r.NormFloat64()), nil)
	}
	drifts := func(shift float64) func() bool {
		return func() bool {
			month := day(0)
			for range 27 {
				if err := month.Merge(day(0)); err != nil {
					t.Fatal(err)
				}
			}
			return mustCompare(t, month, day(shift), Options{}).Drift
		}
	}
	if usual, far := count(trials, drifts(0)), count(trials, drifts(3)); usual > 3 || far < trials-1 {
		t.Errorf("of %d days, %d usual and %d shifted ones drift", trials, usual, far)
	}
}

func TestWanderingRowsCannotTellButAGrossChangeShows(t *testing.T) {
	const rows, trials = 3000, 30
	r := rand.New(rand.NewPCG(4, 4))
	walk := source(func(_ *rand.Rand, row, before []float64) { row[0] = before[0] + row[0]/math.Sqrt(rows) })
	compare := func(shift float64) *Result {
		both := walk.draw(r, 2*rows, 1)
		return compareRows(t, fewDirections, 1, both[:rows], shifted(both[rows:], 1, shift))
	}
	unsure, gross := count(trials, func() bool { return compare(0).CannotTell }), count(trials, func() bool { return compare(20).Drift })
	if unsure < trials*2/3 || gross < trials-1 {
		t.Errorf("of %d walks, %d cannot tell, and %d gross changes are found", trials, unsure, gross)
	}
}

// Two stretches of a series with a long memory may lie many of their own deviations apart.
func TestDistantStretchesOfASlowSeriesHoldTheLevel(t *testing.T) {
	const rows, trials, phi = 2000, 100, 0.9998
	r := rand.New(rand.NewPCG(4, 5))
	stretch := func() []float64 { return shifted(carried(phi).draw(r, rows, 1), 1, r.NormFloat64()) }
	if drifts := count(trials, func() bool { return compareRows(t, fewDirections, 1, stretch(), stretch()).Drift }); drifts > 8 {
		t.Errorf("%d of %d pairs drift", drifts, trials)
	}
}

func TestAChangeHalfwayIsNotTakenForDependence(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 4))
	cur := source(normal).draw(r, 4000, 1)
	shifted(cur[2000:2800], 1, 1.5)
	if result := compareRows(t, fewDirections, 1, source(normal).draw(r, 4000, 1), cur); result.PValue > 1e-6 {
		t.Errorf("p = %v with %d rows as one", result.PValue, result.Block)
	}
}

func TestAColumnThatIsConstantAtFirstIsStillTested(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 2))
	late := func(level float64) []float64 {
		return append(make([]float64, 10_000), each(func(x float64) float64 { return level + 1e5*x }).draw(r, 4000, 1)...)
	}
	if result := compareRows(t, fewDirections, 1, late(1e6), late(1.3e6)); result.Columns[0].PValue > 1e-6 {
		t.Errorf("p = %v", result.PValue)
	}
}

func TestBlockOverridesWhatIsMeasured(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 4))
	ref, cur := sketchOf(t, fewDirections, 4, carried(0.95).draw(r, 4000, 4), nil), sketchOf(t, fewDirections, 4, carried(0.95).draw(r, 4000, 4), nil)
	for block, want := range map[int][2]int{0: {30, 70}, 1: {1, 1}, 10: {10, 10}, 400: {30, 80}} {
		if result := mustCompare(t, ref, cur, Options{Block: block}); result.Block < want[0] || result.Block > want[1] || block == 1 && !result.Drift {
			t.Errorf("block %d: %d rows count as one, want %v; p = %v", block, result.Block, want, result.PValue)
		}
	}
	if _, err := Compare(ref, cur, Options{Block: 1001}); !errors.Is(err, streamsw.ErrOption) {
		t.Errorf("three blocks: %v", err)
	}
}
