package scan

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/numeric/stats"
)

// Dependence describes how a reference's rows depend on their neighbours.
type Dependence struct {
	Found bool    `json:"found"`
	Time  float64 `json:"time"` // rows that are worth one independent row
	// Wanders says that the level drifts over much of the reference.
	Wanders bool `json:"wanders,omitempty"`
}

// pause is the number of rows left untested after an alarm, so that one excursion raises one alarm.
func (d Dependence) pause() int64 { return int64(d.Time) - 1 }

func (d Dependence) overlap() overlap {
	if d.Found {
		return denseOverlap
	}
	return plainOverlap
}

// caution is the factor by which to lengthen the run aimed for, when that is such a share of the reference's length.
// Dependent rows show few excursions, so thresholds err, and those that fall too low add more alarms than those that
// fall too high save. No threshold mends a reference that wanders.
func (d Dependence) caution(share float64) float64 {
	if d.Found && !d.Wanders {
		return 1 + share
	}
	return 1
}

// MeasureDependence looks for dependence in the projections and, since quiet and wild spells can alternate around a
// steady mean, in the rows' distances from the centre.
func MeasureDependence(c Cloud) Dependence {
	n := c.Len()
	radii := make([]float32, n)
	for i := range radii {
		radii[i] = float32(radius(c.at(i)))
	}
	scale, time := correlationTime(c.Points, c.Width)
	radialScale, radialTime := correlationTime(radii, 1)
	found := scale+radialScale > 0
	return Dependence{Found: found, Time: max(time, radialTime), Wanders: found && wanders(c)}
}

func radius(point []float32) float64 { return math.Sqrt(stats.Dot(point, point)) }

// wanders reports whether the means of the cloud's quarters differ far more than those of neighbouring short blocks do.
// Dependence that dies out within a block leaves the two alike.
func wanders(c Cloud) bool {
	contrast := func(blocks int) (squares float64) {
		rows := c.Len() / blocks
		before := make([]float64, c.Width)
		for block := range blocks {
			for l := range before {
				sum := 0.0
				for i := range rows {
					sum += float64(c.at(block*rows + i)[l])
				}
				if block > 0 {
					squares += (sum - before[l]) * (sum - before[l]) / float64(rows*(blocks-1))
				}
				before[l] = sum
			}
		}
		return squares
	}
	return contrast(4) > 8*contrast(min(64, c.Len()/2))
}

// A leeway makes a column's values count for less beyond the range that they had in the reference.
type leeway struct {
	Low    float64 `json:"low"` // standardised, as is High
	High   float64 `json:"high"`
	Weight float64 `json:"weight"` // of the part beyond them
}

func (l leeway) apply(x float64) float64 {
	within := min(max(x, l.Low), l.High)
	return within + l.Weight*(x-within)
}

// setLeeways allows for the swings, as rare as p, that a column may make and that a short reference has not shown. It
// returns the worth of the steadiest column, for which the thresholds must allow. The others get leeway for the rest, so
// that a column which swings slowly hides no change in one that does not.
func (f *Frame) setLeeways(rows []float64, p float64) (best float64) {
	dim := len(f.Centre)
	worths := make([]float64, dim)
	f.Leeways = make([]leeway, dim)
	for j := range dim {
		values := Column(rows, dim, j)
		for i, x := range values {
			values[i] = (x - f.Centre[j]) / f.Scale[j] / f.Unit
		}
		f.Leeways[j] = leeway{slices.Min(values), slices.Max(values), 1}
		if f.Spread[j] > 0 {
			worths[j] = worth(values, f.Mean[j], f.Spread[j])
		}
	}
	best = slices.Max(worths)
	// A threshold lies about twice as far out as the range ends. This is how far beyond that end doubt would move it.
	beyond := func(worth float64) float64 { return 2*math.Sqrt(tail{shape: 0.5}.doubt(p, 2*worth)) - 1 }
	for j, worth := range worths {
		if f.Spread[j] > 0 {
			f.Leeways[j].Weight = beyond(best) / beyond(worth)
		}
	}
	return best
}

// worth says how well some values know their own spread, as the shape of a gamma distribution: a third of the number
// of independent values that they amount to, which is fitted to the rates of simulated streams. That number follows from the
// variance within and between stretches of a quarter of the values, so a slow swing lowers it and a repeated cycle does not.
func worth(values []float64, mean, spread float64) float64 {
	const stretches = 4
	length, sum, between := len(values)/stretches, 0.0, 0.0
	for i, x := range values {
		sum += x - mean
		if i >= length {
			sum -= values[i-length] - mean
			between += sum * sum / float64(length*length) / float64(len(values)-length)
		}
	}
	return min(stretches*max(0, spread*spread/between-1), float64(len(values))) / 3
}

// RowsNeeded returns the length of a reference that supports a mean run between false alarms. Independent rows can be
// recombined into many more windows than the reference holds; dependent ones show each excursion only once.
func (d Dependence) RowsNeeded(arl float64) int64 {
	if d.Found {
		return int64(max(arl, 100*math.Ceil(d.Time)))
	}
	return int64(max(arl/10, 200))
}
