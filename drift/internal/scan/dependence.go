package scan

import (
	"math"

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

// worth returns the number of independent rows that would tell the columns' levels as well as the reference does. It
// compares the variance within stretches of a quarter of the rows with that between them, so slow swings count against a
// reference and a cycle that repeats does not. Columns count by how much they swing.
func (f *Frame) worth(rows []float64) float64 {
	const stretches = 4
	dim := len(f.Centre)
	n := len(rows) / dim
	length, sums := n/stretches, make([]float64, n+1)
	var between, weighted float64
	for j := range dim {
		for i := range n {
			sums[i+1] = sums[i] + (rows[i*dim+j]-f.Centre[j])/f.Scale[j]/f.Unit - f.Mean[j]
		}
		variance := 0.0
		for i, sum := range sums[length:] {
			mean := (sum - sums[i]) / float64(length)
			variance += mean * mean / float64(n-length+1)
		}
		if f.Spread[j] > 0 {
			between, weighted = between+variance, weighted+math.Pow(variance/f.Spread[j], 2)
		}
	}
	if weighted == 0 {
		return float64(n)
	}
	return stretches * max(0, between/weighted-1)
}

// RowsNeeded returns the length of a reference that supports a mean run between false alarms. Independent rows can be
// recombined into many more windows than the reference holds; dependent ones show each excursion only once.
func (d Dependence) RowsNeeded(arl float64) int64 {
	if d.Found {
		return int64(max(arl, 100*math.Ceil(d.Time)))
	}
	return int64(max(arl/10, 200))
}
