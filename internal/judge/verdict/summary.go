package verdict

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/quantile"
)

// A summary is one side's distribution along one slice.
type summary struct {
	size
	clusters []engine.Cluster // in order of their means, with weights that sum to 1
	// ranked says that a cluster's mean is not known, only that its rows lie within its ramp.
	ranked bool
	// single says that every value known looks like a float32.
	single bool
	extent extent
	// rankNoise is the standard deviation of the error of a rank, and rounding bounds that of a value.
	rankNoise, rounding float64
	// heaviestRamp is the greatest share of the rows whose values are known only to lie between two others.
	heaviestRamp float64
}

// A size says how much some rows tell.
type size struct {
	// rows is the number of independent, equally weighted rows that would tell as much about a typical mean.
	rows float64
	// tilt is how far the weights may depend on the rows: at most their standard deviation over their mean.
	tilt float64
}

// inflation allows for heavy rows lying where a quantity of the given kurtosis is extreme, as importance weights do.
// It is the bound of Cauchy and Schwarz.
func (s size) inflation(kurtosis float64) float64 {
	return 1 + s.tilt*math.Sqrt(max(kurtosis-1, 0))
}

// rarestSplit is the chance that shuffling n and m rows gives one split or its mirror image. No p-value is smaller.
func rarestSplit(n, m float64) float64 {
	all, _ := math.Lgamma(n + m + 1)
	first, _ := math.Lgamma(n + 1)
	second, _ := math.Lgamma(m + 1)
	return min(2*math.Exp(first+second-all), 1)
}

// fromFunc reads a quantile function that is right in rank at the ends of its pieces. Its clusters lie in buffer.
func fromFunc(f quantile.Func, size size, buffer *[]engine.Cluster) summary {
	s := summary{size: size, clusters: reuse.Resize(buffer, f.Len())[:0], ranked: true, single: true, extent: extentOf(f)}
	below := 0.0
	for i := range f.Len() {
		piece := f.Piece(i)
		s.single = s.single && stats.LookSingle(f.Piece(max(i-1, 0)).Low, piece.Low, piece.High)
		radius := (piece.High - piece.Low) / 2
		if piece.Rank > below {
			s.clusters = append(s.clusters, engine.Cluster{Weight: piece.Rank - below, Mean: piece.Low + radius, Deviation: radius / sqrt3})
		}
		if radius > 0 {
			s.heaviestRamp = max(s.heaviestRamp, piece.Rank-below)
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

const sqrt3 = 1.7320508075688772

// An extent is about where a column's values lie, and how widely.
type extent struct{ centre, width float64 }

func extentOf(f quantile.Func) extent { return extent{f.At(0.5), f.At(0.99) - f.At(0.01)} }

// roundedAlike rounds the repeated values of both sides to float32, if one side may have been saved as that.
func roundedAlike(ref, cur summary) [2]summary {
	both := [2]summary{ref, cur}
	if !stats.CompareInSingle(ref.single || cur.single, ref.extent.centre, ref.extent.width) {
		return both
	}
	for _, s := range both {
		for i, c := range s.clusters {
			if c.Deviation == 0 {
				s.clusters[i].Mean = stats.ToSingle(c.Mean)
			}
		}
	}
	return both
}

// column scores both the values and their ranks: the first uses all that the summaries know of many rows, and the
// second sees changes on any scale. The p-value is NaN if the column is the same constant on both sides.
func (t *tester) column(ref, cur summary) float64 {
	return stats.CombineEqually([]float64{t.slice(ref, cur).p, t.slice(t.normalScores(ref, cur)).p})
}
