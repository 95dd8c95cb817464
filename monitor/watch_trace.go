package monitor

// tracePoints bounds a Trace: about one point for each pixel of the chart.
const tracePoints = 1024

// A Trace keeps the course of a detector's statistic in bounded memory. Its zero value is empty.
type Trace struct {
	Shift  uint         `json:"shift"` // a point stands for 2^Shift rows
	Points []TracePoint `json:"points"`
}

// TracePoint is the row at which the statistic was highest against its threshold, among neighbouring rows.
type TracePoint struct {
	Row       int64   `json:"row"`
	Statistic float64 `json:"statistic"`
	Threshold float64 `json:"threshold"`
}

// add records a row, which must come after those added before.
func (t *Trace) add(row int64, statistic, threshold float64) {
	t.merge(TracePoint{row, statistic, threshold})
	for len(t.Points) > tracePoints {
		points := t.Points
		t.Shift, t.Points = t.Shift+1, points[:0]
		for _, point := range points {
			t.merge(point)
		}
	}
}

func (t *Trace) merge(point TracePoint) {
	last := len(t.Points) - 1
	if last < 0 || t.Points[last].Row>>t.Shift != point.Row>>t.Shift {
		t.Points = append(t.Points, point)
	} else if kept := &t.Points[last]; point.Statistic-point.Threshold > kept.Statistic-kept.Threshold {
		*kept = point
	}
}

// valid reports whether a decoded trace could have been made by add.
func (t *Trace) valid() bool {
	previous := int64(0)
	for _, point := range t.Points {
		if point.Row <= previous {
			return false
		}
		previous = point.Row
	}
	return t.Shift < 63
}
