// Package summarytest is the two-sample test from summaries alone.
//
// It compares the means of a few smooth, bounded scores along each slice of the data. Such a score feels the shape
// within a cluster only at third order, so a summary loses little of the power of its rows. docs/drift.md has the method.
package summarytest

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/stats"
	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/quantile"
)

// A Summary is one side's distribution along one slice.
type Summary struct {
	Size
	clusters []engine.Cluster // in order of their means, with weights that sum to 1
	// ranked says that a cluster's mean is not known, only that its rows lie within its ramp.
	ranked bool
	// single says that every value known is a float32.
	single bool
	// rankNoise is the standard deviation of the error of a rank, and rounding bounds that of a value.
	rankNoise, rounding float64
	// resolution is 0, or the width of clusters that were cut into finer pieces than they can vouch for.
	resolution float64
}

// Size says how much some rows tell.
type Size struct {
	// rows is the number of independent, equally weighted rows that would tell as much about a typical mean.
	rows float64
	// dispersion is the weights' standard deviation over their mean.
	dispersion float64
}

// SizeOf describes so many independent rows, whose weights leave them worth effectiveRows.
func SizeOf(rows, effectiveRows float64) Size {
	return Size{max(effectiveRows, 1), math.Sqrt(max(rows/effectiveRows-1, 0))}
}

// inflation allows for heavy rows lying where a quantity of the given kurtosis is extreme, as importance weights do.
// A summary does not say where they lie, so this is the bound of Cauchy and Schwarz.
func (s Size) inflation(kurtosis float64) float64 {
	return 1 + s.dispersion*math.Sqrt(max(kurtosis-1, 0))
}

// FromFunc reads a quantile function that is right in rank at the ends of its pieces.
func FromFunc(f quantile.Func, rows, effectiveRows float64) Summary {
	s := Summary{Size: SizeOf(rows, effectiveRows), clusters: make([]engine.Cluster, 0, f.Len()), ranked: true, single: true}
	below := 0.0
	for i := range f.Len() {
		piece := f.Piece(i)
		s.single = s.single && isSingle(piece.Low) && isSingle(piece.High)
		if radius := (piece.High - piece.Low) / 2; piece.Rank > below {
			s.clusters = append(s.clusters, engine.Cluster{Weight: piece.Rank - below, Mean: piece.Low + radius, Deviation: radius / sqrt3})
		}
		below = piece.Rank
	}
	return s
}

const sqrt3 = 1.7320508075688772

func isSingle(x float64) bool { return float64(float32(x)) == x }

// inSingle rounds the repeated values to float32, so that saving them so is no change.
func (s Summary) inSingle() Summary {
	s.clusters = slices.Clone(s.clusters)
	for i, c := range s.clusters {
		if math.Abs(c.Mean) < math.MaxFloat32 {
			s.clusters[i].Mean = float64(float32(c.Mean))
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
	if ref.single != cur.single {
		ref, cur = ref.inSingle(), cur.inSingle()
	}
	byValue := t.slice(ref, cur).p
	if ref.resolution+cur.resolution > 0 {
		return byValue
	}
	return stats.CombineEqually([]float64{byValue, t.slice(t.normalScores(ref, cur)).p})
}
