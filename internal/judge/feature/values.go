package feature

import (
	"cmp"
	"math"
	"sort"

	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/quantile"
)

// addBlanks lists a column under a name, and measures its blanks.
func (s *Set) addBlanks(name string, from *Column) *Summary {
	c := &Summary{
		Name: name, Kind: from.Kind, LeftOut: from.Reason, BlankShare: from.BlankShare(),
		Numbers: from.Numbers, Texts: from.Texts, Categories: from.Categories,
	}
	s.Columns, s.byName[c.Name] = append(s.Columns, c), c
	if !math.IsNaN(c.BlankShare) {
		s.Features = append(s.Features, Share(Key{Measure: finding.BlankShare, Column: c.Name}, c.BlankShare, from.All().Effective()))
	}
	return c
}

// addEmbedding lets the first number of an embedding stand for its blanks.
func (s *Set) addEmbedding(name string, number *Column) {
	if s.Column(name) == nil {
		s.addBlanks(name, number)
		s.Embeddings = append(s.Embeddings, name)
	}
}

// addColumn measures what concerns one column alone.
func (s *Set) addColumn(from *Column) {
	c := s.addBlanks(from.Name, from)
	if c.LeftOut != schema.Compared || c.Kind == schema.Blank {
		return
	}
	if from.Profile != nil {
		words := category.Share(from.Words, from.Filled())
		s.Features = append(s.Features, Share(Key{Measure: finding.TextShare, Column: c.Name}, words, from.Filled().Effective()))
	}
	if c.Kind == schema.Number {
		c.Values = from.Values()
	}
	if c.hasNumbers() {
		s.addPercentiles(c, s.addFrequentNumbers(c))
	}
	if c.hasCategories() {
		for _, v := range c.Categories.Values() {
			if category.Share(v.Tally, c.Texts) < leastFrequent(c.Texts) {
				break
			}
			s.Features = append(s.Features, c.categoryShare(v))
		}
	}
}

// leastFrequent is the share from which a value is worth following: 4% of 100 rows, 1% of 1,000, and 0.2% of many.
func leastFrequent(whole category.Tally) float64 {
	const fewestRows, leastShare = 4, 0.002
	rows := whole.Effective()
	return max(fewestRows/rows, 0.3/math.Sqrt(rows), leastShare)
}

func (c *Summary) hasNumbers() bool { return c != nil && c.Values.Len() > 0 }

func (c *Summary) hasCategories() bool {
	return c != nil && c.LeftOut == schema.Compared && c.Kind != schema.Number && c.Texts.Rows > 0
}

func (c *Summary) categoryShare(v category.Value) Feature {
	key := Key{Measure: finding.CategoryShare, Column: c.Name, Text: v.Text}
	return boundedShare(key, category.Share(v.Tally, c.Texts), v.Missed/c.Texts.Weight, c.Texts.Effective())
}

func (c *Summary) numberShare(number, share float64) Feature {
	return boundedShare(Key{Measure: finding.NumberShare, Column: c.Name, Number: number}, share, c.uncounted, c.Numbers.Effective())
}

// boundedShare is for a share that may be larger by up to what went uncounted, which is taken for three standard errors.
func boundedShare(key Key, share, uncounted, rows float64) Feature {
	f := Share(key, share, rows)
	if uncounted > 0 {
		f.Error += (Share(key, share+uncounted, rows).Value - f.Value) / 3
	}
	return f
}

// addFrequentNumbers returns the least step between two of the column's values, which is about 0 unless they are discrete.
func (s *Set) addFrequentNumbers(c *Summary) (step float64) {
	const rankError = 0.005 // of a column's summary, once it has more values than it can keep
	for i := 0; i < c.Values.Len() && c.uncounted == 0; i++ {
		if piece := c.Values.Piece(i); piece.Low != piece.High {
			c.uncounted = rankError
		}
	}
	least, before := leastFrequent(c.Numbers)+c.uncounted, quantile.Piece{Low: math.Inf(-1)}
	step = math.Inf(1)
	for i := range c.Values.Len() {
		piece := c.Values.Piece(i)
		if share := piece.Rank - before.Rank; piece.Low == piece.High && share >= least {
			s.Features = append(s.Features, c.numberShare(piece.Low, share))
		}
		if gap := piece.High - before.Low; gap > 0 && gap < step {
			step = gap
		}
		before = piece
	}
	if math.IsInf(step, 1) {
		return 0
	}
	return step
}

// A percentile is measured as the mean over a band of ranks, so that it moves smoothly even if values repeat.
var percentiles = [...]struct{ rank, reach float64 }{
	{0.02, 0.01}, {0.1, 0.05}, {0.25, 0.1}, {0.5, 0.1}, {0.75, 0.1}, {0.9, 0.05}, {0.98, 0.01},
}

func (s *Set) addPercentiles(c *Summary, step float64) {
	const (
		fewestBeyond = 2    // rows
		normalRange  = 2.56 // standard deviations between the 10th and the 90th percentile
	)
	f, rows := c.Values, c.Numbers.Effective()
	spread := cmp.Or(f.At(0.9)-f.At(0.1), f.At(0.99)-f.At(0.01), normalRange*math.Abs(f.At(0.5)), normalRange) / normalRange
	for _, p := range percentiles {
		if p.rank != 0.5 && min(p.rank, 1-p.rank)*rows < fewestBeyond {
			continue
		}
		// The error of a rank becomes that of a value by the steeper slope beside it, as far as chance could take the band.
		rankError := math.Sqrt(p.rank * (1 - p.rank) / rows)
		reach := p.reach + 2*rankError
		low, high, middle := max(p.rank-reach, p.rank/4), min(p.rank+reach, 1-(1-p.rank)/4), f.At(p.rank)
		slope := max((middle-f.At(low))/(p.rank-low), (f.At(high)-middle)/(high-p.rank), spread)
		key := Key{Measure: finding.Distribution, Column: c.Name, Number: p.rank}
		mean := meanOver(f, p.rank-p.reach, p.rank+p.reach)
		s.Features = append(s.Features, Feature{Key: key, Value: mean, Error: slope * rankError, Spread: spread, Slack: step})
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
