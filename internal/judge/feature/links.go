package feature

import (
	"math"

	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/summary/comoment"
	"github.com/streamsw/streamsw/internal/summary/core"
)

// fewestLinked is the number of rows below which a correlation or a segment's mean is not measured.
const fewestLinked = 10

// addCorrelations measures each pair of columns in the complete rows.
func (s *Set) addCorrelations(sketch *core.Sketch, columns []*Column) {
	if sketch.Stream().Rows() < fewestLinked {
		return
	}
	pairs := &sketch.Stream().Dependence().Pairs
	if pairs.Dim() == 0 {
		return
	}
	moments, rows := comoment.Align(pairs, pairs, 0), pairs.EffectiveRows()
	// One wild row takes a correlation to 0, and shows only in the kurtosis of its column.
	variance, excessKurtosis := make([]float64, len(columns)), make([]float64, len(columns))
	for i, c := range columns {
		square, _ := moments.At(c.Offset, c.Offset)
		variance[i], excessKurtosis[i] = square.Mean, max(square.Variance/(square.Mean*square.Mean)-2, 0)
	}
	for i, a := range columns {
		for j, b := range columns[:i] {
			product, _ := moments.At(a.Offset, b.Offset)
			noise := max(product.Variance/(variance[i]*variance[j]), 1) + (excessKurtosis[i]+excessKurtosis[j])/4
			if r := pairs.Correlation(a.Offset, b.Offset); !math.IsNaN(r + noise) {
				key := Key{Measure: finding.Correlation, Column: b.Name, Other: a.Name}
				s.Features = append(s.Features, Feature{key, r, math.Sqrt(noise / rows), 1})
			}
		}
	}
}
