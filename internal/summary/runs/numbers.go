package runs

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/quantile"
)

const (
	// headCells are the first numbers, which fix the frame.
	headCells = 256
	// A score grows by 2 to the power of fineness each time that the distance from the centre doubles, up to farthest.
	fineness = 5
	farthest = 4 << fineness
)

// A frame turns a number into its scores: about the logarithm of its distance from a centre, with its sign and without.
// They answer to level and to spread, and a wild value counts little.
type frame struct{ centre, perUnit float64 }

func frameOf(values []float64) frame {
	const sampled, smallestUnit = 63, 1e-300
	sample := make([]float64, min(len(values), sampled))
	for i := range sample {
		sample[i] = values[i*len(values)/len(sample)]
	}
	slices.Sort(sample)
	last := len(sample) - 1
	unit := sample[last-last/8] - sample[last/8]
	if unit == 0 {
		unit = slices.Max(values) - slices.Min(values)
	}
	return frame{sample[last/2], 1 / max(unit, smallestUnit)}
}

// scores reads the logarithm from the bits of a float, without a branch.
func (f frame) scores(x float64) (level, spread int64) {
	const one, mantissa = 1023 << fineness, 52
	away := x - f.centre
	spread = min(int64(math.Float64bits(float64(math.Abs(away)*f.perUnit)+1)>>(mantissa-fineness))-one, farthest)
	sign := int64(math.Float64bits(away)) >> 63
	return spread ^ sign - sign, spread
}

// A translation predicts the scores in one frame from those in another, by least squares.
type translation struct {
	oldMean, newMean [Scores]float64
	slopes           [Scores][Scores]float64 // [new][old]
	newVariance      [Scores]float64
}

// translate fits one on a distribution.
func translate(from, to frame, values quantile.Func) (t translation) {
	var mean [2 * Scores]float64
	var products [2 * Scores][2 * Scores]float64
	below := 0.0
	for i := range values.Len() {
		piece := values.Piece(i)
		for _, part := range [...]float64{0.25, 0.75} {
			var scores [2 * Scores]int64
			x, share := piece.Low+part*(piece.High-piece.Low), (piece.Rank-below)/2
			scores[0], scores[1] = from.scores(x)
			scores[2], scores[3] = to.scores(x)
			for a, score := range scores {
				mean[a] += share * float64(score)
				for b, other := range scores[:a+1] {
					products[a][b] += share * float64(score*other)
				}
			}
		}
		below = piece.Rank
	}
	covariance := func(a, b int) float64 { return products[a][b] - mean[a]*mean[b] }
	// The ridge serves where one old score is the other, or a constant.
	const ridge = 1e-3
	level, spread, both := (1+ridge)*covariance(0, 0)+ridge, (1+ridge)*covariance(1, 1)+ridge, covariance(1, 0)
	for k := range Scores {
		withLevel, withSpread, determinant := covariance(Scores+k, 0), covariance(Scores+k, 1), level*spread-both*both
		t.slopes[k] = [Scores]float64{(withLevel*spread - withSpread*both) / determinant, (withSpread*level - withLevel*both) / determinant}
		t.oldMean[k], t.newMean[k], t.newVariance[k] = mean[k], mean[Scores+k], max(covariance(Scores+k, Scores+k), 0)
	}
	return t
}

// Numbers are the runs of a sequence of numbers. The zero value has none.
type Numbers struct {
	series Series
	frame  frame
	head   []float64 // the numbers that wait for the frame
}

// Add takes every stride-th of the finite values, from the first.
func Add[T float32 | float64](n *Numbers, values []T, stride int) {
	at := 0
	if n.frame.perUnit == 0 {
		n.head = slices.Grow(n.head, min((len(values)+stride-1)/stride, headCells-len(n.head)))
	}
	for ; at < len(values) && n.frame.perUnit == 0; at += stride {
		n.head = append(n.head, float64(values[at]))
		if len(n.head) == headCells {
			n.fixFrame()
		}
	}
	for at < len(values) {
		last, room := n.series.open()
		cells := min(room, int64((len(values)-at-1)/stride+1))
		end := at + int(cells-1)*stride + 1
		levels, spreads, squares := sumScores(n.frame, values[at:end], stride)
		at += int(cells) * stride
		last.add(run{float64(cells), [Scores]float64{float64(levels), float64(spreads)}})
		n.series.squares[0] += float64(squares)
		n.series.squares[1] += float64(squares)
	}
}

//go:noinline
func sumScores[T float32 | float64](f frame, values []T, stride int) (levels, spreads, squares int64) {
	for at := uint(0); at < uint(len(values)); at += uint(stride) {
		level, spread := f.scores(float64(values[at]))
		levels, spreads, squares = levels+level, spreads+spread, squares+spread*spread
	}
	return levels, spreads, squares
}

func (n *Numbers) fixFrame() {
	if head := n.head; len(head) > 0 {
		n.frame, n.head = frameOf(head), nil
		n.series.runs = make([]run, 0, min(len(head)/shortestRun+1, mostRuns))
		Add(n, head, 1)
	}
}

// Series returns the runs of all the numbers so far.
func (n Numbers) Series() Series {
	n.fixFrame()
	return n.series
}

// Clone returns an independent copy.
func (n Numbers) Clone() Numbers { return Numbers{n.series.clone(), n.frame, slices.Clone(n.head)} }

// Merge adds the numbers of other, as if they came later. values is their distribution, by which their scores are
// carried into the frame of n, so that a difference between the parts shows as one between runs.
func (n *Numbers) Merge(other Numbers, values quantile.Func) {
	n.fixFrame()
	other.fixFrame()
	if n.series.Len() == 0 {
		*n = other.Clone()
		return
	}
	moved := other.series.clone()
	if moved.Len() > 0 && other.frame != n.frame {
		moved.carry(translate(other.frame, n.frame, values))
	}
	n.series.append(moved)
}

// carry moves the scores into another frame. It starts from the runs' own means, so that the errors of the summary on
// which the translation was fitted cancel.
func (s *Series) carry(t translation) {
	for i, r := range s.runs {
		level, spread := r.sums[0]/r.cells-t.oldMean[0], r.sums[1]/r.cells-t.oldMean[1]
		for k, slopes := range t.slopes {
			score := t.newMean[k] + slopes[0]*level + slopes[1]*spread
			s.runs[i].sums[k] = math.Round(r.cells * min(max(score, -farthest), farthest))
		}
	}
	all := s.total()
	for k, sum := range all.sums {
		s.squares[k] = math.Ceil(sum*sum/all.cells + all.cells*t.newVariance[k])
	}
}

// Encode writes the runs, as docs/format.md describes.
func (n Numbers) Encode(w *wire.Writer) {
	n.fixFrame()
	n.series.encode(w)
	if n.series.Len() > 0 {
		w.Float64(n.frame.centre, n.frame.perUnit)
	}
}

// DecodeNumbers reads them. A failure is left in r.
func DecodeNumbers(r *wire.Reader) Numbers {
	n := Numbers{series: decodeSeries(r)}
	if n.series.Len() > 0 {
		n.frame = frame{r.Float64(), r.Float64()}
		r.Require(n.frame.perUnit > 0, "the unit of some runs is out of range")
	}
	return n
}
