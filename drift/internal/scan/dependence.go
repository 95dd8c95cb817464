package scan

import (
	"math"

	"github.com/streamsw/streamsw/internal/numeric/serial"
	"github.com/streamsw/streamsw/internal/stats"
)

// Dependence describes how a reference's rows depend on their neighbours.
type Dependence struct {
	Found bool    `json:"found"`
	Time  float64 `json:"time"` // rows that are worth one independent row
}

// pause is the number of rows left untested after an alarm, so that one excursion raises one alarm.
func (d Dependence) pause() int64 { return int64(d.Time) - 1 }

func (d Dependence) overlap() overlap {
	if d.Found {
		return denseOverlap
	}
	return plainOverlap
}

// MeasureDependence looks for dependence in the projections and, since quiet and wild spells can alternate around a
// steady mean, in the rows' distances from the centre.
func MeasureDependence(c Cloud) Dependence {
	n := c.Len()
	radii := make([]float32, n)
	for i := range radii {
		radii[i] = float32(math.Sqrt(stats.Dot(c.at(i), c.at(i))))
	}
	scale, time := serial.CorrelationTime(c.Points, c.Width)
	radialScale, radialTime := serial.CorrelationTime(radii, 1)
	return Dependence{Found: scale+radialScale > 0, Time: max(time, radialTime)}
}

// RowsNeeded returns the length of a reference that supports a mean run between false alarms. Independent rows can be
// recombined into many more windows than the reference holds; dependent ones show each excursion only once.
func (d Dependence) RowsNeeded(arl float64) int64 {
	if d.Found {
		return int64(max(arl, 100*math.Ceil(d.Time)))
	}
	return int64(max(arl/10, 200))
}
