package category

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/wire"
)

// A Tally counts weighted rows.
type Tally struct {
	Rows   int64
	Weight float64
	// norm is the root of the sum of the squared weights, which may overflow. It is 0 while every weight is 1.
	norm float64
}

// Ones is the tally of so many rows of weight 1.
func Ones(rows int64) Tally { return Tally{Rows: rows, Weight: float64(rows)} }

// Weighted is the tally of rows of that total weight, which are worth so many of equal weight.
func Weighted(rows int64, weight, effective float64) Tally {
	if weight == float64(rows) && (rows == 0 || effective == weight) {
		return Ones(rows)
	}
	return Tally{rows, weight, weight / math.Sqrt(effective)}
}

// Count adds one row.
func (t *Tally) Count(weight float64) {
	if weight == 1 && t.norm == 0 {
		t.Rows++
		t.Weight++
	} else {
		t.countWeighted(weight)
	}
}

// countWeighted is apart so that Count is inlined.
//
//go:noinline
func (t *Tally) countWeighted(weight float64) { t.Add(Tally{1, weight, weight}) }

// Add adds the rows of another tally.
func (t *Tally) Add(other Tally) {
	if other.Rows == 0 {
		return
	}
	if t.norm != 0 || other.norm != 0 {
		a, b := t.Norm(), other.Norm()
		if t.norm = math.Sqrt(float64(a*a) + float64(b*b)); !(t.norm > 1e-150 && t.norm < 1e150) {
			t.norm = math.Hypot(a, b)
		}
	}
	t.Rows += other.Rows
	t.Weight += other.Weight
}

// Less returns the tally without some of its rows.
func (t Tally) Less(part Tally) Tally {
	if part.Rows >= t.Rows || part.Weight >= t.Weight {
		return Tally{}
	}
	rest := Tally{Rows: t.Rows - part.Rows, Weight: t.Weight - part.Weight}
	if t.norm != 0 {
		ratio := part.Norm() / t.norm
		rest.norm = max(t.norm*math.Sqrt(max(1-ratio*ratio, 0)), rest.Weight/math.Sqrt(float64(rest.Rows)))
	}
	return rest
}

// Part returns a share of the rows, whose weights are like those of all.
func (t Tally) Part(share float64) Tally {
	rows := int64(math.Round(float64(t.Rows) * share))
	if rows == 0 || t.norm == 0 {
		return Ones(rows)
	}
	return Tally{rows, t.Weight * share, t.norm * math.Sqrt(share)}
}

// Share is the weight of a part over that of its whole. It is NaN if the whole is empty.
func Share(part, whole Tally) float64 { return min(part.Weight/whole.Weight, 1) }

// Sum adds tallies up.
func Sum(tallies ...Tally) (sum Tally) {
	for _, t := range tallies {
		sum.Add(t)
	}
	return sum
}

// Norm is the root of the sum of the squared weights.
func (t Tally) Norm() float64 {
	if t.norm == 0 {
		return math.Sqrt(float64(t.Rows))
	}
	return t.norm
}

// Effective is the number of equally weighted rows that would give a mean as precise as these do.
func (t Tally) Effective() float64 {
	if t.norm == 0 {
		return float64(t.Rows)
	}
	return min(max(t.Weight/t.norm*(t.Weight/t.norm), 1), float64(t.Rows))
}

// Encode writes the tally, in three bytes or more.
func (t Tally) Encode(w *wire.Writer) {
	w.Weight(float64(t.Rows))
	w.Weight(t.Weight)
	w.Weight(t.norm)
}

// DecodeTally reads it.
func DecodeTally(r *wire.Reader) Tally {
	rows, weight, norm := r.Weight(), r.Weight(), r.Weight()
	if !r.Require(rows < 1<<62 && rows == math.Floor(rows) && (rows == 0) == (weight == 0) && max(weight, norm) <= 1e301, "a count is out of range") {
		return Tally{}
	}
	return Tally{int64(rows), weight, norm}
}
