package scan

import (
	"errors"
	"maps"
	"math"
	"slices"
)

// bucketsPerSize bounds the error in placing a change to about an eighth of its age.
const bucketsPerSize = 16

// A Bucket holds the moments of the features over consecutive rows.
type Bucket struct {
	First   int64           `json:"first"` // the stream's number for the first of them
	Rows    int64           `json:"rows"`
	Sums    Floats[float64] `json:"sums"`
	Squares Floats[float64] `json:"squares"`
	Gaps    map[int]int64   `json:"gaps,omitempty"` // by column; each counts as 0 in the sums
}

func newBucket(features int) *Bucket {
	return &Bucket{Sums: make([]float64, features), Squares: make([]float64, features)}
}

func (b *Bucket) add(features []float64) {
	b.Rows++
	sums, squares := b.Sums[:len(features)], b.Squares[:len(features)]
	for i, x := range features {
		sums[i] += x
		squares[i] += x * x
	}
}

func (b *Bucket) join(other *Bucket) {
	b.Rows += other.Rows
	for i, sum := range other.Sums {
		b.Sums[i] += sum
		b.Squares[i] += other.Squares[i]
	}
	for j, gaps := range other.Gaps {
		b.addGaps(j, gaps)
	}
}

func (b *Bucket) addGaps(column int, gaps int64) {
	if b.Gaps == nil {
		b.Gaps = map[int]int64{}
	}
	b.Gaps[column] += gaps
}

func (b *Bucket) moments(feature int) (mean, spread float64) {
	mean = b.Sums[feature] / float64(b.Rows)
	return mean, math.Sqrt(max(0, b.Squares[feature]/float64(b.Rows)-mean*mean))
}

// History remembers the stream ever more coarsely into the past, to tell after an alarm when and where it changed.
type History struct {
	Sizes [][]*Bucket `json:"sizes"` // buckets of 1, 2, 4 … rows, each list oldest first

	spare []*Bucket
}

// Push adds the features of the stream's row of that number, in which some columns were filled in.
func (h *History) Push(row int64, features []float64, gaps []int) {
	var b *Bucket
	if last := len(h.spare) - 1; last >= 0 {
		b, h.spare = h.spare[last], h.spare[:last]
		clear(b.Sums)
		clear(b.Squares)
		clear(b.Gaps)
	} else {
		b = newBucket(len(features))
	}
	b.First, b.Rows = row, 0
	b.add(features)
	for _, j := range gaps {
		b.addGaps(j, 1)
	}
	for size := 0; ; size++ {
		if size == len(h.Sizes) {
			h.Sizes = append(h.Sizes, nil)
		}
		list := append(h.Sizes[size], b)
		h.Sizes[size] = list
		if len(list) <= bucketsPerSize {
			return
		}
		b = list[0]
		b.join(list[1])
		h.spare = append(h.spare, list[1])
		h.Sizes[size] = slices.Delete(list, 0, 2)
	}
}

// Clear forgets all rows.
func (h *History) Clear() {
	for _, list := range h.Sizes {
		h.spare = append(h.spare, list...)
	}
	h.Sizes = nil
}

// Span returns the number of the stream's rows from the first that is remembered to the last given, and how many of them
// were not pushed.
func (h *History) Span(last int64) (rows, skipped int64) {
	pushed := int64(0)
	for _, b := range slices.Concat(h.Sizes...) {
		if b != nil { // it has not been checked yet
			rows, pushed = max(rows, last-b.First+1), pushed+b.Rows
		}
	}
	return rows, min(max(0, rows-pushed), rows)
}

// Check reports whether a decoded History fits the frame.
func (h *History) Check(f *Frame) error {
	for _, b := range slices.Concat(h.Sizes...) {
		if b == nil || b.Rows < 1 || len(b.Sums) != len(f.features) || len(b.Squares) != len(f.features) {
			return errors.New("the history does not fit the columns")
		}
	}
	return nil
}

// Change returns the rows since the likeliest change: those, among the latest rows up to a limit, over which the
// projections' means and spreads stand out most from their noise. time is the Dependence's.
func (h *History) Change(f *Frame, limit int64, time float64) *Bucket {
	since, best := newBucket(len(f.features)), newBucket(len(f.features))
	bestScore := -1.0
	for _, list := range h.Sizes {
		for _, b := range slices.Backward(list) {
			if since.Rows >= limit {
				return best
			}
			since.join(b)
			rows := float64(since.Rows)
			if score := f.departure(since) * (rows + time - 1) / time; score > bestScore {
				bestScore, best.First, best.Rows, best.Gaps = score, b.First, since.Rows, maps.Clone(since.Gaps)
				copy(best.Sums, since.Sums)
				copy(best.Squares, since.Squares)
			}
		}
	}
	return best
}

// departure sums the squared changes in the projections' means and spreads. Spreads are taken about the reference's
// mean, so that a single row has one.
func (f *Frame) departure(b *Bucket) float64 {
	sum := 0.0
	for i := len(f.Centre); i < len(f.features); i++ {
		mean, spread := b.moments(i)
		shift := mean - f.Mean[i]
		stretch := math.Sqrt(spread*spread+shift*shift) - f.Spread[i]
		sum += shift*shift + stretch*stretch
	}
	return sum
}

// A Move is how a column changed. The distance is in scaled units, and the pairs, before and after, in the column's own.
type Move struct {
	Distance     float64
	Mean, Spread [2]float64
}

// Moved compares a column over a bucket's rows with the reference, whose shares of real values are those of [Complete].
func (f *Frame) Moved(b *Bucket, column int, filled []float64) (m Move) {
	m.Mean[0], m.Spread[0] = f.Mean[column], f.Spread[column]
	m.Mean[1], m.Spread[1] = b.moments(column)
	m.Distance = math.Hypot(m.Mean[1]-m.Mean[0], m.Spread[1]-m.Spread[0]) * f.Unit
	if filled != nil && filled[column] < 1 { // the figures should be those of the real values
		for i, share := range []float64{filled[column], 1 - float64(b.Gaps[column])/float64(b.Rows)} {
			if share == 0 {
				share, m.Distance = math.NaN(), 0
			}
			squares := (m.Spread[i]*m.Spread[i] + m.Mean[i]*m.Mean[i]) / share
			m.Mean[i] /= share
			m.Spread[i] = math.Sqrt(max(0, squares-m.Mean[i]*m.Mean[i]))
		}
	}
	return f.inOwnUnits(m, column)
}

// MovedAcross compares a column's rows on the two sides of a split.
func (f *Frame) MovedAcross(s Split, column int) (m Move) {
	m.Distance = s.Distance(column)
	m.Mean[0], m.Spread[0] = s.Before.moments(column)
	m.Mean[1], m.Spread[1] = s.After.moments(column)
	return f.inOwnUnits(m, column)
}

func (f *Frame) inOwnUnits(m Move, column int) Move {
	unit := f.Scale[column] * f.Unit
	for i := range m.Mean {
		m.Mean[i], m.Spread[i] = f.Centre[column]+m.Mean[i]*unit, m.Spread[i]*unit
	}
	return m
}
