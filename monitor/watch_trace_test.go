package monitor

import "testing"

func TestTraceKeepsPeaksAndGapsInBoundedMemory(t *testing.T) {
	var trace Trace
	for row := int64(1); row <= 300_000; row++ {
		switch {
		case row == 123_457:
			trace.add(row, 7, 1)
		case row < 200_000 || row > 210_000:
			trace.add(row, float64(row%10)/10, 1)
		}
	}
	var peaks []TracePoint
	for _, point := range trace.Points {
		if point.Statistic > 1 {
			peaks = append(peaks, point)
		}
	}
	if len(peaks) != 1 || peaks[0].Row != 123_457 {
		t.Errorf("the peaks are %v", peaks)
	}
	if n := len(trace.Points); n > tracePoints || n < tracePoints/3 || !trace.valid() {
		t.Errorf("%d points", n)
	}
}
