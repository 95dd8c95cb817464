package scan

import (
	"errors"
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

// Push adds the features of the stream's row of that number.
func (h *History) Push(row int64, features []float64) {
	var b *Bucket
	if last := len(h.spare) - 1; last >= 0 {
		b, h.spare = h.spare[last], h.spare[:last]
		clear(b.Sums)
		clear(b.Squares)
	} else {
		b = newBucket(len(features))
	}
	b.First, b.Rows = row, 0
	b.add(features)
	for size := 0; ; size++ {
		if size == len(h.Sizes) {
			h.Sizes = append(h.Sizes, nil)
		}
		list := append(h.Sizes[size], b)
		if h.Sizes[size] = list; len(list) <= bucketsPerSize {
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
				bestScore, best.First, best.Rows = score, b.First, since.Rows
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

// Moved compares a column over a bucket's rows with the reference. The distance is in scaled units, and the means and
// standard deviations in the column's own.
func (f *Frame) Moved(b *Bucket, column int) (distance float64, mean, spread [2]float64) {
	m, s := b.moments(column)
	centre, unit := f.Centre[column], f.Scale[column]*f.Unit
	return math.Hypot(m-f.Mean[column], s-f.Spread[column]) * f.Unit,
		[2]float64{centre + f.Mean[column]*unit, centre + m*unit}, [2]float64{f.Spread[column] * unit, s * unit}
}
