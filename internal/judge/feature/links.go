package feature

import (
	"math"

	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/summary/comoment"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/duplicate"
	"github.com/streamsw/streamsw/internal/summary/profile"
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
				s.Features = append(s.Features, Feature{Key: key, Value: r, Error: math.Sqrt(noise / rows), Spread: 1})
			}
		}
	}
}

// ofLogarithms is the Number in the key of a correlation between the logarithms of sizes. That still shows a bad join
// where a few large amounts decide the plain correlation.
const ofLogarithms = 1

func (s *Set) addLogCorrelations(table *profile.Profile) {
	for _, pair := range table.LogCorrelations() {
		if pair.Rows >= fewestLinked && s.Column(pair.A.Name).hasNumbers() && s.Column(pair.B.Name).hasNumbers() {
			key := Key{Measure: finding.Correlation, Column: pair.A.Name, Other: pair.B.Name, Number: ofLogarithms}
			s.Features = append(s.Features, Feature{Key: key, Value: pair.Correlation, Error: 1 / math.Sqrt(pair.Rows), Spread: 1})
		}
	}
}

// EqualRows is the root of the chance that two rows are equal. Unlike the share of duplicates, that does not grow with
// the rows where values are discrete.
var EqualRows = Key{Measure: finding.DuplicateShare, Number: 1}

func (s *Set) addDuplicates(e duplicate.Estimate) {
	if e.Rows < fewestLinked {
		return
	}
	share := Share(Key{Measure: finding.DuplicateShare}, e.Share, e.Rows)
	share.Error = math.Hypot(share.Error, Share(share.Key, e.Share+e.ShareError, e.Rows).Value-share.Value)
	// The pairs of equal rows vary as a Poisson count does, and with the shares of the values that make them.
	root := math.Sqrt(e.Chance)
	rootError := math.Hypot(math.Sqrt((0.5/e.Rows+e.Chance/4)/e.Rows), math.Sqrt(e.Chance+e.ChanceError)-root)
	s.Features = append(s.Features, share, Feature{Key: EqualRows, Value: root, Error: rootError, Spread: rootError})
}
