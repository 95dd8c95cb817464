package report

// tracePoints bounds a WatchTrace: about one point for each pixel of the chart.
const tracePoints = 1024

// WatchTrace keeps the course of a detector's statistic in bounded memory. Its zero value is empty.
type WatchTrace struct {
	Shift  uint         `json:"shift"` // a point stands for 2^Shift rows
	Points []TracePoint `json:"points"`
}

// TracePoint is the row at which the statistic was highest against its threshold, among neighbouring rows.
type TracePoint struct {
	Row       int64   `json:"row"`
	Statistic float64 `json:"statistic"`
	Threshold float64 `json:"threshold"`
}

// Add records a row, which must come after those added before.
func (t *WatchTrace) Add(row int64, statistic, threshold float64) {
	t.add(TracePoint{row, statistic, threshold})
	for len(t.Points) > tracePoints {
		points := t.Points
		t.Shift, t.Points = t.Shift+1, points[:0]
		for _, point := range points {
			t.add(point)
		}
	}
}

func (t *WatchTrace) add(point TracePoint) {
	last := len(t.Points) - 1
	if last < 0 || t.Points[last].Row>>t.Shift != point.Row>>t.Shift {
		t.Points = append(t.Points, point)
	} else if kept := &t.Points[last]; point.Statistic-point.Threshold > kept.Statistic-kept.Threshold {
		*kept = point
	}
}

// Valid reports whether a decoded trace could have been made by Add.
func (t *WatchTrace) Valid() bool {
	previous := int64(0)
	for _, point := range t.Points {
		if point.Row <= previous {
			return false
		}
		previous = point.Row
	}
	return t.Shift < 63
}

// spells splits the points where rows went unwatched.
func (t *WatchTrace) spells() (spells [][]TracePoint) {
	const bridged = 32 // rows; a few skipped ones do not break the line
	start := 0
	for i, point := range t.Points {
		if i+1 == len(t.Points) || t.Points[i+1].Row-point.Row > max(bridged, int64(2)<<t.Shift) {
			spells, start = append(spells, t.Points[start:i+1]), i+1
		}
	}
	return spells
}
