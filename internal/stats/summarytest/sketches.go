package summarytest

import (
	"math"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/stats"
	"github.com/streamsw/streamsw/internal/summary/comoment"
	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/quantile"
)

// The shares of alpha, among those parts of the test that apply.
const columnShare, directionShare, pairShare, sumShare = 0.375, 0.375, 0.25, 0.33

// Funcs are the two sides' distributions along one slice.
type Funcs struct{ Ref, Cur quantile.Func }

// A side is one sketch.
type side struct {
	*engine.Stream
	Size
	dependence engine.Dependence
	columns    []engine.Moments
	offsets    []float64 // of its projections from the reference's
}

// A Test compares two sketches that have rows and match.
type Test struct {
	ref, cur *side
	// rounding bounds the error of a projection.
	rounding float64
	// span is the number of rows that count as one, and block the most that it could be.
	span, block float64
}

// New prepares to compare two sketches, in which rows depend on no more than a block of their neighbours.
func New(ref, cur *streamsw.Sketch, block int) *Test {
	origin := engine.Of(ref)
	newSide := func(s *engine.Stream) *side {
		return &side{Stream: s, dependence: s.Dependence(), columns: s.Moments(), offsets: s.Offsets(origin)}
	}
	t := &Test{ref: newSide(origin), cur: newSide(engine.Of(cur)), span: float64(block), block: float64(block)}
	// Rows that were watched over several blocks show how much less than a block the dependence lasts.
	const leastBlocks, caution = 4, 1.5
	if a, b := t.ref.dependence.Serial, t.cur.dependence.Serial; min(a.Rows, b.Rows) >= leastBlocks*block {
		t.span = min(t.span, caution*a.Worst(b).Longest)
	}
	for _, s := range []*side{t.ref, t.cur} {
		s.Size = SizeOf(float64(s.Rows())/t.span, s.EffectiveRows()/t.span)
	}
	for j, a := range t.ref.columns {
		b := t.cur.columns[j]
		t.rounding = math.Hypot(t.rounding, (projectionRounding*max(a.Deviation, b.Deviation)+singleRounding(a, b))/origin.Divisor(j))
	}
	return t
}

// SerialSpan is the number of rows that the sketches saw to be worth one independent row, or 1.
func (t *Test) SerialSpan() float64 {
	return max(t.ref.dependence.Serial.Span, t.cur.dependence.Serial.Span, 1)
}

// projectionRounding, times the deviation of the rows, covers their projection in float32. Without it a repeated row
// could seem to have moved.
const projectionRounding = 1e-6

// singleRounding bounds the difference that saving a column as float32 makes, if that seems to have happened to one side.
func singleRounding(a, b engine.Moments) float64 {
	size := max(math.Abs(a.Mean)+a.Deviation, math.Abs(b.Mean)+b.Deviation)
	if (isSingle(a.Min) && isSingle(a.Max)) != (isSingle(b.Min) && isSingle(b.Max)) {
		return 0x1p-23 * size
	}
	return 0x1p-48 * size
}

// Direction returns the p-value of one of the sketches' directions alone, or NaN if all rows lie at one point of it.
func (t *Test) Direction(l int) float64 { return t.direction(new(worker), l).p }

type worker struct {
	tester
	clusters [2][]engine.Cluster
}

func (t *Test) direction(w *worker, l int) outcome {
	var summaries [2]Summary
	for i, s := range []*side{t.ref, t.cur} {
		w.clusters[i] = s.AppendClusters(w.clusters[i][:0], l, s.offsets[l])
		summaries[i] = Summary{Size: s.Size, clusters: w.clusters[i], rankNoise: s.RankNoise(), rounding: t.rounding / 2}
	}
	return w.slice(summaries[0], summaries[1])
}

// column returns the p-value of column j from its two distributions, or NaN if it is one constant.
func (t *Test) column(w *worker, j int, funcs Funcs) float64 {
	var summaries [2]Summary
	for i, s := range []*side{t.ref, t.cur} {
		summaries[i] = FromFunc([]quantile.Func{funcs.Ref, funcs.Cur}[i], 1, 1)
		summaries[i].Size, summaries[i].rankNoise = s.Size, s.RankNoise()
		summaries[i].rounding = 0x1p-48 * (math.Abs(s.columns[j].Mean) + s.columns[j].Deviation)
		if s.dependence.Unknown && s.Method == engine.Centroid && s.Rows() > int64(s.K) {
			// Version 1 kept clusters of a column, and those are about this wide where its rows are dense.
			summaries[i].resolution = 2 * s.columns[j].Deviation / float64(s.K)
		}
	}
	return w.column(summaries[0], summaries[1])
}

// columnByMoments tests a column without a summary by its mean and its variance, whose error its extremes bound.
func (t *Test) columnByMoments(j int) float64 {
	a, b := t.ref.columns[j], t.cur.columns[j]
	centre, unit := (a.Mean*t.ref.rows+b.Mean*t.cur.rows)/(t.ref.rows+t.cur.rows), max(a.Max, b.Max)-min(a.Min, b.Min)
	if unit <= 2*singleRounding(a, b) {
		return math.NaN()
	}
	var means, squares [2]stats.Mean
	for i, s := range []*side{t.ref, t.cur} {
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

// Run tests every direction, column and pair of columns. columns holds each one's two distributions, or is nil.
func (t *Test) Run(columns []Funcs) stats.Evidence {
	ref, cur, dim := t.ref, t.cur, t.ref.Dim()
	directions, byColumn := make([]outcome, ref.Projections), make([]float64, dim)
	if dim == 1 && columns != nil && ref.Method != engine.Centroid {
		directions = nil // the one direction is the column, and knows no more
	}
	workers := make([]worker, parallel.Workers(ref.Threads, dim+len(directions)))
	parallel.For(len(workers), dim+len(directions), func(w, i int) {
		switch {
		case i >= dim:
			directions[i-dim] = t.direction(&workers[w], i-dim)
		case columns != nil:
			byColumn[i] = t.column(&workers[w], i, columns[i])
		default:
			byColumn[i] = t.columnByMoments(i)
		}
	})
	byDirection := make([]float64, len(directions))
	for l, o := range directions {
		byDirection[l] = o.p
	}
	sums := math.NaN()
	// A sum is too narrowly spread to rest on an estimate of dependence.
	if t.span == t.block && dim >= leastSummedColumns && len(directions) >= leastSummedDirections && ref.Directions.Scheme() != project.Custom {
		sums = testSums(ref, cur, directions)
	}
	found := stats.Evidence{ByColumn: byColumn, Least: stats.Shares{Ref: ref.rows, Cur: cur.rows}.Least(), Calibration: "summary"}
	found.P = orOne(stats.Combine(
		[]float64{stats.CombineEqually(byColumn), stats.CombineEqually(byDirection), Pairs(&ref.dependence.Pairs, &cur.dependence.Pairs, ref.Size, cur.Size, t.span), sums},
		[]float64{columnShare, directionShare, pairShare, sumShare}))
	found.Least = min(found.Least, found.P)
	for j, p := range byColumn {
		byColumn[j] = min(orOne(p)*float64(dim), 1)
	}
	return found
}

// Pairs tests the covariance of every pair of columns, in rows of which span count as one. The sizes give the weights'
// dispersion. It returns NaN if there is no pair.
func Pairs(ref, cur *comoment.Moments, refSize, curSize Size, span float64) float64 {
	if ref.Dim() == 0 || cur.Dim() == 0 {
		return math.NaN()
	}
	n, m := ref.EffectiveRows()/span, cur.EffectiveRows()/span
	var pValues []float64
	comoment.Pairs(ref, cur, m/(n+m), func(_, _ int, a, b comoment.Product) {
		pValues = append(pValues, stats.CompareMeans(
			stats.Mean{Value: a.Mean, Variance: a.Variance, Rows: n, Inflation: refSize.inflation(productKurtosis)},
			stats.Mean{Value: b.Mean, Variance: b.Variance, Rows: m, Inflation: curSize.inflation(productKurtosis)}))
	})
	return stats.CombineEqually(pValues)
}

// orOne gives 1 for a test that could not be made.
func orOne(p float64) float64 {
	if math.IsNaN(p) {
		return 1
	}
	return p
}
