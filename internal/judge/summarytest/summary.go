// Package summarytest is the two-sample test from summaries alone.
//
// It compares the means of a few smooth, bounded scores along each slice of the data. Such a score feels the shape
// within a cluster only at third order, so a summary loses little of the power of its rows. docs/drift.md has the method.
package summarytest

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/judge/stats"
	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/quantile"
)

// A Summary is one side's distribution along one slice.
type Summary struct {
	Size
	clusters []engine.Cluster // in order of their means, with weights that sum to 1
	// ranked says that a cluster's mean is not known, only that its rows lie within its ramp.
	ranked bool
	// single says that every value known looks like a float32.
	single bool
	extent extent
	// rankNoise is the standard deviation of the error of a rank, and rounding bounds that of a value.
	rankNoise, rounding float64
	// resolution is 0, or the width of clusters that were cut into finer pieces than they can vouch for.
	resolution float64
}

// Size says how much some rows tell.
type Size struct {
	// rows is the number of independent, equally weighted rows that would tell as much about a typical mean.
	rows float64
	// tilt is how far the weights may depend on the rows: at most their standard deviation over their mean.
	tilt float64
}

// SizeOf describes so many independent rows, whose weights leave them worth effectiveRows and may depend on them in
// any way.
func SizeOf(rows, effectiveRows float64) Size {
	return Size{max(effectiveRows, 1), math.Sqrt(max(rows/effectiveRows-1, 0))}
}

// inflation allows for heavy rows lying where a quantity of the given kurtosis is extreme, as importance weights do.
// It is the bound of Cauchy and Schwarz.
func (s Size) inflation(kurtosis float64) float64 {
	return 1 + s.tilt*math.Sqrt(max(kurtosis-1, 0))
}

// rarestSplit is the chance that shuffling n and m rows gives one split or its mirror image. No p-value is smaller.
func rarestSplit(n, m float64) float64 {
	all, _ := math.Lgamma(n + m + 1)
	first, _ := math.Lgamma(n + 1)
	second, _ := math.Lgamma(m + 1)
	return min(2*math.Exp(first+second-all), 1)
}

// FromFunc reads a quantile function that is right in rank at the ends of its pieces.
func FromFunc(f quantile.Func, rows, effectiveRows float64) Summary {
	s := Summary{Size: SizeOf(rows, effectiveRows), clusters: make([]engine.Cluster, 0, f.Len()), ranked: true, single: true}
	if f.Len() > 0 {
		s.extent = extentOf(f)
	}
	below := 0.0
	for i := range f.Len() {
		piece := f.Piece(i)
		s.single = s.single && stats.LookSingle(f.Piece(max(i-1, 0)).Low, piece.Low, piece.High)
		if radius := (piece.High - piece.Low) / 2; piece.Rank > below {
			s.clusters = append(s.clusters, engine.Cluster{Weight: piece.Rank - below, Mean: piece.Low + radius, Deviation: radius / sqrt3})
		}
		below = piece.Rank
	}
	s.clusters = thin(s.clusters)
	return s
}

// thin joins neighbours in place if there are very many, as there are in a summary that keeps every row.
func thin(clusters []engine.Cluster) []engine.Cluster {
	const most, heaviest, tailSteps = 2048, 1.0 / 1024, 16
	if len(clusters) <= most {
		return clusters
	}
	kept, below := clusters[:0], 0.0
	for rest := clusters; len(rest) > 0; {
		count, weight := 1, rest[0].Weight
		for count < len(rest) && weight+rest[count].Weight <= min(heaviest, below/tailSteps, (1-below-weight)/tailSteps) {
			count, weight = count+1, weight+rest[count].Weight
		}
		kept, rest, below = append(kept, joined(rest[:count], weight)), rest[count:], below+weight
	}
	return kept
}

func joined(group []engine.Cluster, weight float64) engine.Cluster {
	first, last := group[0], group[len(group)-1]
	unit := last.Mean - first.Mean + first.Deviation + last.Deviation // so that squares stay finite
	if len(group) == 1 || unit == 0 {
		first.Weight = weight
		return first
	}
	var mean, square float64
	for _, c := range group {
		x, h, share := (c.Mean-first.Mean)/unit, c.Deviation/unit, c.Weight/weight
		mean, square = mean+share*x, square+share*(x*x+h*h)
	}
	return engine.Cluster{Weight: weight, Mean: first.Mean + mean*unit, Deviation: unit * math.Sqrt(max(square-mean*mean, 0))}
}

// WithNoise allows for ranks whose error has the given standard deviation: see [engine.Stream.RankNoise].
func (s Summary) WithNoise(rankNoise float64) Summary {
	s.rankNoise = rankNoise
	return s
}

const sqrt3 = 1.7320508075688772

// An extent is about where a column's values lie, and how widely.
type extent struct{ centre, width float64 }

func extentOf(f quantile.Func) extent { return extent{f.At(0.5), f.At(0.99) - f.At(0.01)} }

// inSingle rounds the repeated values to float32.
func (s Summary) inSingle() Summary {
	s.clusters = slices.Clone(s.clusters)
	for i, c := range s.clusters {
		if c.Deviation == 0 {
			s.clusters[i].Mean = stats.ToSingle(c.Mean)
		}
	}
	return s
}

// Column returns the p-value of one column. It scores both the values and their ranks: the first uses all that the
// summaries know of many rows, and the second sees changes on any scale. It is 1 for equal summaries.
func Column(ref, cur Summary) float64 { return orOne(new(tester).column(ref, cur)) }

// column is NaN if the column is the same constant on both sides.
func (t *tester) column(ref, cur Summary) float64 {
	if len(ref.clusters) == 0 || len(cur.clusters) == 0 {
		return math.NaN()
	}
	if stats.CompareInSingle(ref.single || cur.single, ref.extent.centre, ref.extent.width) {
		ref, cur = ref.inSingle(), cur.inSingle()
	}
	byValue := t.slice(ref, cur).p
	if ref.resolution+cur.resolution > 0 {
		return byValue
	}
	return stats.CombineEqually([]float64{byValue, t.slice(t.normalScores(ref, cur)).p})
}
