package engine

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/numeric/project"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func config(dim, directions int) Config {
	return Config{Method: Centroid, K: 200, Projections: directions, Directions: project.Draw(dim, directions, "spread", 1), Threads: 1}
}

func normal(seed uint64, values int, shift float64) []float64 {
	random, rows := rand.New(rand.NewPCG(seed, 0)), make([]float64, values)
	for i := range rows {
		rows[i] = random.NormFloat64() + shift
	}
	return rows
}

func streamOf(t *testing.T, c Config, rows []float64) *Stream {
	t.Helper()
	s := &Stream{Config: c}
	must(t, Add(s, rows, nil))
	return s
}

// stored returns a stream as it comes from a file, and the file's size.
func stored(t *testing.T, s *Stream) (*Stream, int) {
	t.Helper()
	format := wire.Format{Magic: "12345678", Version: 3}
	file := format.Append(nil, func(w *wire.Writer) {
		s.EncodeTotals(w)
		s.EncodeState(w)
	})
	r, err := format.Open(file)
	must(t, err)
	decoded := &Stream{Config: s.Config}
	decoded.DecodeTotals(r)
	decoded.DecodeState(r)
	must(t, r.Close())
	return decoded, len(file)
}

// fromRows compares a stream with the rows that it stands for. It returns the greatest distance and upper bound of any
// direction, and fails if a lower bound is above 0.
func fromRows(t *testing.T, s *Stream, rows []float64) (distance, upper float64) {
	t.Helper()
	exact := s.Config
	exact.Method, exact.ColumnSummaries = Exact, true
	c, err := Compare(s, streamOf(t, exact, rows), 2)
	must(t, err)
	for l, value := range c.Values {
		if c.Lower[l] > 0 {
			t.Fatalf("direction %d is at least %g from its own rows", l, c.Lower[l])
		}
		distance, upper = max(distance, value), max(upper, c.Upper[l])
	}
	return distance, upper
}

func TestAFarRowCostsTheOthersNoDigits(t *testing.T) {
	rows := normal(1, 3*5000, 0)
	rows[300] = 1e9
	if _, upper := fromRows(t, streamOf(t, config(3, 8), rows), rows); upper > 0.05 {
		t.Errorf("the bound is %g", upper)
	}
}

func TestTheCentreFollowsAStreamThatJumps(t *testing.T) {
	c := config(3, 8)
	rows := append(normal(1, 3*firstBlockRows(&c), 0), normal(2, 3*20_000, 1e8)...)
	if _, upper := fromRows(t, streamOf(t, c, rows), rows); upper > 0.1 {
		t.Errorf("the bound is %g", upper)
	}
}

func TestTwoColumnsAreGatheredInCells(t *testing.T) {
	rows := normal(1, 2*60_000, 0)
	s := streamOf(t, config(2, planeDirections), rows)
	if s.state.summary.(*centroidSummary).plane.cells == nil {
		t.Error("the rows were projected one by one")
	}
	s.Shrink()
	if distance, _ := fromRows(t, s, rows); distance > 0.01 {
		t.Errorf("the distance is %g", distance)
	}
}

func TestEndedStreamsOfFewRowsHaveTightBounds(t *testing.T) {
	a, b := streamOf(t, config(3, 8), normal(1, 3*5000, 0)), streamOf(t, config(3, 8), normal(2, 3*5000, 1))
	a.End()
	b.End()
	c, err := Compare(a, b, 2)
	if must(t, err); c.Upper[0]-c.Lower[0] > 2e-3 {
		t.Errorf("the bounds are %g and %g", c.Lower[0], c.Upper[0])
	}
}

func TestAFileIsSmallAndWithinItsBounds(t *testing.T) {
	for name, shape := range map[string]func(float64) float64{
		"normal":       func(x float64) float64 { return x },
		"heavy tails":  func(x float64) float64 { return math.Tan(math.Pi * (math.Erf(x/math.Sqrt2) / 2)) },
		"mostly zeros": func(x float64) float64 { return max(x-1, 0) },
		"far modes":    func(x float64) float64 { return x + 1e3*math.Floor(x) },
		"tiny":         func(x float64) float64 { return x * 1e-280 },
		"huge":         func(x float64) float64 { return x * 1e280 },
	} {
		for _, count := range []int{1000, 30_000} {
			rows := normal(1, 3*count, 0)
			for i, x := range rows {
				rows[i] = shape(x)
			}
			s := streamOf(t, config(3, 8), rows)
			decoded, size := stored(t, s)
			_, before := fromRows(t, s, rows)
			_, after := fromRows(t, decoded, rows)
			if after < before*0.99 || after > before*1.1 || size > 8*200*6 {
				t.Errorf("%s, %d rows: %d bytes took the bound from %g to %g", name, count, size, before, after)
			}
			again, _ := stored(t, decoded)
			if _, twice := fromRows(t, again, rows); math.Abs(twice/after-1) > 1e-9 {
				t.Errorf("%s, %d rows: storing again took the bound from %g to %g", name, count, after, twice)
			}
		}
	}
}

func TestAFileLosesNothingOfFewValues(t *testing.T) {
	s := streamOf(t, config(3, 8), normal(1, 3*150, 0))
	decoded, _ := stored(t, s)
	c, err := Compare(s, decoded, 2)
	if must(t, err); c.Values[0] != 0 {
		t.Errorf("the distance is %g", c.Values[0])
	}
}

func TestShrunkStreamsAreSmallAndAddUpToAFineOne(t *testing.T) {
	const days, rowsADay = 30, 1000
	rows, sum := normal(1, 3*days*rowsADay, 0), &Stream{Config: config(3, 8)}
	for day := range days {
		s := streamOf(t, sum.Config, rows[3*day*rowsADay:][:3*rowsADay])
		s.Shrink()
		decoded, size := stored(t, s)
		if size > 200+8*70 {
			t.Fatalf("a day takes %d bytes", size)
		}
		must(t, sum.Merge(decoded))
	}
	if distance, _ := fromRows(t, sum, rows); distance > 0.03 || len(sum.AppendClusters(nil, 0, 0)) < 150 {
		t.Errorf("%d clusters are %g from the rows", len(sum.AppendClusters(nil, 0, 0)), distance)
	}
	sum.Shrink()
	if got := len(sum.AppendClusters(nil, 0, 0)); got < 75 || got > 86 {
		t.Errorf("%d clusters for %d rows", got, sum.Rows())
	}
}

func TestACoarsePartKeepsItsErrorInAFinerSum(t *testing.T) {
	fine := config(3, 8)
	fine.Method = KLL
	coarse := fine
	coarse.K = 20
	sum := &Stream{Config: fine}
	part := streamOf(t, coarse, normal(1, 3*5000, 0))
	if must(t, sum.Merge(part)); sum.RankNoise() < part.RankNoise() {
		t.Errorf("the error fell from %g to %g", part.RankNoise(), sum.RankNoise())
	}
}

func TestPeoplesNumbersKeepOnlyTheirFirstDigits(t *testing.T) {
	c := config(2, 4)
	c.Columns, c.ColumnSummaries = []string{"bytes", "home_phone"}, true
	var rows []float64
	for i := range 300 {
		number := float64(4_400_000_001 + 1_234_567*i)
		rows = append(rows, number, number)
	}
	s := streamOf(t, c, rows)
	decoded, _ := stored(t, s)
	for _, s := range []*Stream{s, decoded} {
		for j, want := range []float64{rows[200], 4_520_000_000} {
			f, err := s.Column(j)
			if must(t, err); f.At(100.5/300) != want {
				t.Errorf("%s has %f, want %f", c.Columns[j], f.At(100.5/300), want)
			}
		}
	}
}
