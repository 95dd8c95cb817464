package feature

import (
	"cmp"
	"math"
	"sort"

	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/profile"
	"github.com/streamsw/streamsw/quantile"
)

// addColumn measures what concerns one column alone.
func (s *Set) addColumn(from *Column) {
	c := &Summary{
		Name: from.Name, Kind: from.Kind, LeftOut: from.Reason, BlankShare: from.BlankShare(),
		Numbers: from.Numbers, Texts: from.Texts, Categories: from.Categories,
	}
	s.Columns, s.byName[c.Name] = append(s.Columns, c), c
	s.effective = min(s.effective, max(from.All().Effective(), 1))
	s.Features = append(s.Features, Share(Key{Measure: finding.BlankShare, Column: c.Name}, c.BlankShare, s.effective))
	if c.LeftOut != "" || c.Kind == profile.Blank {
		return
	}
	if from.Profile != nil {
		words := category.Share(from.Words, from.Filled())
		s.Features = append(s.Features, Share(Key{Measure: finding.TextShare, Column: c.Name}, words, from.Filled().Effective()))
	}
	if c.Kind == profile.Number {
		c.Values = from.Values()
	}
	if c.Values.Len() > 0 {
		s.addFrequentNumbers(c)
		s.addPercentiles(c)
	}
	if c.hasCategories() {
		for _, v := range c.Categories.Values() {
			if isFrequent(category.Share(v.Tally, c.Texts), c.Texts) {
				s.Features = append(s.Features, c.categoryShare(v))
			}
		}
	}
}

// isFrequent reports whether a value is worth following. That takes 3% of 100 rows, 1% of 1,000, and 0.2% of many.
func isFrequent(share float64, whole category.Tally) bool {
	const fewestRows, leastShare = 4, 0.002
	rows := whole.Effective()
	return share >= leastShare && share*rows >= max(fewestRows, 0.3*math.Sqrt(rows))
}

func (c *Summary) hasCategories() bool {
	return c.LeftOut == "" && c.Kind != profile.Number && c.Texts.Rows > 0
}

func (c *Summary) categoryShare(v category.Value) Feature {
	key := Key{Measure: finding.CategoryShare, Column: c.Name, Text: v.Text}
	f := Share(key, category.Share(v.Tally, c.Texts), c.Texts.Effective())
	// Rows that were not counted by name put the share anywhere in a range, which is taken for four standard errors.
	most := Share(key, (v.Weight+v.Missed)/c.Texts.Weight, c.Texts.Effective())
	f.Error += (most.Value - f.Value) / 4
	return f
}

func (s *Set) addFrequentNumbers(c *Summary) {
	below := 0.0
	for i := range c.Values.Len() {
		piece := c.Values.Piece(i)
		if share := piece.Rank - below; piece.Low == piece.High && isFrequent(share, c.Numbers) {
			key := Key{Measure: finding.NumberShare, Column: c.Name, Number: piece.Low}
			s.Features = append(s.Features, Share(key, share, c.Numbers.Effective()))
		}
		below = piece.Rank
	}
}

// A percentile is measured as the mean over a band of ranks, so that it moves smoothly even if values repeat.
var percentiles = [...]struct{ rank, reach float64 }{
	{0.02, 0.01}, {0.1, 0.05}, {0.25, 0.1}, {0.5, 0.1}, {0.75, 0.1}, {0.9, 0.05}, {0.98, 0.01},
}

func (s *Set) addPercentiles(c *Summary) {
	const (
		fewestBeyond = 2    // rows
		normalRange  = 2.56 // standard deviations between the 10th and the 90th percentile
	)
	f, rows := c.Values, c.Numbers.Effective()
	spread := cmp.Or(f.At(0.9)-f.At(0.1), f.At(0.99)-f.At(0.01), normalRange*math.Abs(f.At(0.5)), normalRange) / normalRange
	for _, p := range percentiles {
		if min(p.rank, 1-p.rank)*rows < fewestBeyond {
			continue
		}
		// The error of a rank becomes that of a value by the steeper slope beside it, as far as chance could take the band.
		rankError := math.Sqrt(p.rank * (1 - p.rank) / rows)
		reach := p.reach + 2*rankError
		low, high, middle := max(p.rank-reach, p.rank/4), min(p.rank+reach, 1-(1-p.rank)/4), f.At(p.rank)
		slope := max((middle-f.At(low))/(p.rank-low), (f.At(high)-middle)/(high-p.rank), spread)
		key := Key{Measure: finding.Distribution, Column: c.Name, Number: p.rank}
		s.Features = append(s.Features, Feature{key, meanOver(f, p.rank-p.reach, p.rank+p.reach), slope * rankError, spread})
	}
}

// meanOver is the mean of a quantile function between two ranks. It is exact where the function is level.
func meanOver(f quantile.Func, from, to float64) float64 {
	first, sum := f.At(from), 0.0
	i := sort.Search(f.Len(), func(i int) bool { return f.Piece(i).Rank > from })
	for at := from; at < to; i++ {
		piece, start := f.Piece(i), 0.0
		if i > 0 {
			start = f.Piece(i - 1).Rank
		}
		if end := min(piece.Rank, to); end > at {
			middle := piece.Low + (piece.High-piece.Low)*((at+end)/2-start)/(piece.Rank-start)
			sum, at = sum+(end-at)*(middle-first), end
		}
	}
	return first + sum/(to-from)
}
