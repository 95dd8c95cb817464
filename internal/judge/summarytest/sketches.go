package summarytest

import (
	"math"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/judge/stats"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/serial"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/quantile"
)

// The shares of alpha, among those parts of the test that apply.
const columnShare, directionShare, pairShare, sumShare = 0.375, 0.375, 0.25, 0.33

// Funcs are the two sides' distributions along one slice.
type Funcs struct{ Ref, Cur quantile.Func }

// Options say what is known beside the sketches.
type Options struct {
	// Block is the most neighbours that a row depends on.
	Block int
	// Tested lists the columns to test. Directions are tested only if it has them all.
	Tested []int
	// Columns holds each column's distributions, or is nil.
	Columns []Funcs
	// Serial is what the rows themselves showed, if any were seen.
	Serial serial.Estimate
}

// A side is one sketch.
type side struct {
	*engine.Stream
	Size
	dependence *engine.Dependence
	columns    []engine.Moments
	offsets    []float64 // of its projections from the reference's
}

// A Test compares two sketches that have rows and match.
type Test struct {
	Options
	ref, cur *side
	// rounding bounds the error of a projection, and columnRounding that of each column's values.
	rounding       float64
	columnRounding []float64
	// span is the number of rows that count as one.
	span float64
}

// New prepares to compare two sketches.
func New(ref, cur *streamsw.Sketch, o Options) *Test {
	origin := (*core.Sketch)(ref).Stream()
	newSide := func(s *engine.Stream) *side {
		return &side{Stream: s, dependence: s.Dependence(), columns: s.Moments(), offsets: s.Offsets(origin)}
	}
	t := &Test{Options: o, ref: newSide(origin), cur: newSide((*core.Sketch)(cur).Stream()), span: float64(o.Block)}
	for _, s := range t.sides() {
		for _, j := range o.Tested {
			if s.dependence.Serial != nil {
				t.Serial = t.Serial.Worst(s.dependence.Serial[j])
			}
		}
	}
	// Rows that were watched over several blocks show how much less than a block the dependence lasts.
	const leastBlocks, caution = 4, 1.2
	if t.Serial.Rows >= leastBlocks*t.span {
		t.span = min(t.span, caution*t.Serial.Longest)
	}
	for _, s := range t.sides() {
		s.Size = SizeOf(float64(s.Rows())/t.span, s.EffectiveRows()/t.span)
		s.tilt = s.measuredTilt(o.Tested)
	}
	t.boundRounding()
	return t
}

func (t *Test) sides() [2]*side { return [2]*side{t.ref, t.cur} }

// measuredTilt narrows the tilt to what the columns show: how far squaring the weights moves their means and variances.
func (s *side) measuredTilt(columns []int) float64 {
	if s.dependence.Heavy == nil || s.tilt == 0 {
		return s.tilt
	}
	seen := 0.0
	for _, j := range columns {
		if plain, heavy := s.columns[j], s.dependence.Heavy[j]; plain.Deviation > 0 {
			shift, ratio := (heavy.Mean-plain.Mean)/plain.Deviation, heavy.Deviation/plain.Deviation
			stretch := ratio*ratio + shift*shift - 1
			seen += shift*shift + stretch*stretch/2
		}
	}
	const unseen = 0.1 // the part of the weights' variation that is still taken to depend on the rows
	return min(s.tilt, math.Sqrt(seen)+unseen*s.tilt)
}

// projectionRounding, times the width of the rows, covers their projection in float32. Without it a repeated row could
// seem to have moved.
const projectionRounding = 1e-6

// boundRounding allows for projecting, and for a side that seems to have been saved as float32.
func (t *Test) boundRounding() {
	t.columnRounding = make([]float64, t.ref.Dim())
	for j, a := range t.ref.columns {
		b := t.cur.columns[j]
		e := extent{max(math.Abs(a.Mean), math.Abs(b.Mean)), max(a.Deviation, b.Deviation)}
		if t.Columns != nil {
			// A few wild rows are rounded coarsely, but the scores are flat out there.
			if bulk := extentOf(t.Columns[j].Ref); bulk.width > 0 && bulk.width < e.width {
				e = bulk
			}
		}
		precision := 0x1p-48
		if roundedApart(a, b) {
			precision = 0x1p-23
		}
		t.columnRounding[j] = precision * (math.Abs(e.centre) + e.width)
		t.rounding = math.Hypot(t.rounding, (projectionRounding*e.width+t.columnRounding[j])/t.ref.Divisor(j))
	}
}

// roundedApart reports whether a column seems to have been saved as float32, but not exactly so on both sides.
func roundedApart(a, b engine.Moments) bool {
	isSingle := func(m engine.Moments) bool { return stats.ToSingle(m.Min) == m.Min && stats.ToSingle(m.Max) == m.Max }
	return (stats.LookSingle(a.Min, a.Max) || stats.LookSingle(b.Min, b.Max)) && (!isSingle(a) || !isSingle(b))
}

// Direction returns the p-value of one of the sketches' directions alone, or NaN if all rows lie at one point of it.
func (t *Test) Direction(l int) float64 { return t.direction(new(worker), l).p }

type worker struct {
	tester
	clusters [2][]engine.Cluster
}

func (t *Test) direction(w *worker, l int) outcome {
	var summaries [2]Summary
	for i, s := range t.sides() {
		w.clusters[i] = s.AppendClusters(w.clusters[i][:0], l, s.offsets[l])
		summaries[i] = Summary{Size: s.Size, clusters: thin(w.clusters[i]), rankNoise: s.RankNoise(), rounding: t.rounding / 2}
	}
	return w.slice(summaries[0], summaries[1])
}

// column returns the p-value of column j from its two distributions, or NaN if it is one constant.
func (t *Test) column(w *worker, j int) float64 {
	summaries := [2]Summary{FromFunc(t.Columns[j].Ref, 1, 1), FromFunc(t.Columns[j].Cur, 1, 1)}
	for i, s := range t.sides() {
		c := &summaries[i]
		c.Size, c.rankNoise, c.rounding = s.Size, s.RankNoise(), 0x1p-48*(math.Abs(c.extent.centre)+c.extent.width)
		if s.dependence.Unknown && s.Method == engine.Centroid && s.Rows() > int64(s.K) {
			// Version 1 kept clusters of a column, and those are about this wide where its rows are dense.
			c.resolution = 2 * s.columns[j].Deviation / float64(s.K)
		}
	}
	return w.column(summaries[0], summaries[1])
}

// columnByMoments tests a column without a summary by its mean and its variance, whose error its extremes bound.
func (t *Test) columnByMoments(j int) float64 {
	a, b := t.ref.columns[j], t.cur.columns[j]
	centre, unit := (a.Mean*t.ref.rows+b.Mean*t.cur.rows)/(t.ref.rows+t.cur.rows), max(a.Max, b.Max)-min(a.Min, b.Min)
	if unit <= 2*t.columnRounding[j] {
		return math.NaN()
	}
	var means, squares [2]stats.Mean
	for i, s := range t.sides() {
		c := s.columns[j]
		mean, deviation, reach := (c.Mean-centre)/unit, c.Deviation/unit, max(c.Max-centre, centre-c.Min)/unit
		square := mean*mean + deviation*deviation
		means[i] = stats.Mean{Value: mean, Variance: deviation * deviation, Rows: s.rows, Inflation: s.inflation(gaussianKurtosis)}
		squares[i] = stats.Mean{Value: square, Variance: max(square*(reach*reach-square), 0), Rows: s.rows, Inflation: s.inflation(productKurtosis)}
	}
	return stats.Combine([]float64{stats.CompareMeans(means[0], means[1]), stats.CompareMeans(squares[0], squares[1])}, []float64{0.8, 0.2})
}

// The kurtosis of a Gaussian value, and of the product of two.
const gaussianKurtosis, productKurtosis = 3, 9

// TestsDirections reports whether the sketches' directions are free of untested columns.
func (t *Test) TestsDirections() bool { return len(t.Tested) == t.ref.Dim() }

// Run tests every direction, column and pair of columns. It also returns the pairs that changed by more than chance
// at the level alpha, the clearest first.
func (t *Test) Run(alpha float64) (stats.Evidence, []Pair) {
	ref, cur, dim := t.ref, t.cur, len(t.Tested)
	var directions []outcome
	// With one column, the one direction knows more than it only by its clusters' means.
	if t.TestsDirections() && (dim > 1 || ref.Method == engine.Centroid) {
		directions = make([]outcome, ref.Projections)
	}
	byColumn, byDirection := make([]float64, dim), make([]float64, len(directions))
	workers := make([]worker, parallel.Workers(ref.Threads, dim+len(directions)))
	parallel.For(len(workers), dim+len(directions), func(w, i int) {
		switch l := i - dim; {
		case l >= 0:
			directions[l] = t.direction(&workers[w], l)
			byDirection[l] = directions[l].p
		case t.Columns != nil:
			byColumn[i] = t.column(&workers[w], t.Tested[i])
		default:
			byColumn[i] = t.columnByMoments(t.Tested[i])
		}
	})
	sums := math.NaN()
	// A sum is too narrowly spread to rest on an estimate of dependence.
	if t.span == float64(t.Block) && dim >= leastSummedColumns && len(directions) >= leastSummedDirections && ref.Directions.Scheme() != project.Custom {
		sums = t.sums(directions)
	}
	byPairs, changed := t.Pairs(&ref.dependence.Pairs, &cur.dependence.Pairs, alpha)
	found := stats.Evidence{ByColumn: make([]float64, ref.Dim()), Least: rarestSplit(ref.rows, cur.rows)}
	found.P = max(found.Least, orOne(stats.Combine(
		[]float64{stats.CombineEqually(byColumn), stats.CombineEqually(byDirection), byPairs, sums},
		[]float64{columnShare, directionShare, pairShare, sumShare})))
	for j := range found.ByColumn {
		found.ByColumn[j] = math.NaN()
	}
	for i, j := range t.Tested {
		found.ByColumn[j] = min(orOne(byColumn[i])*float64(dim), 1)
	}
	return found, changed
}

// orOne gives 1 for a test that could not be made.
func orOne(p float64) float64 {
	if math.IsNaN(p) {
		return 1
	}
	return p
}
