package stats

import (
	"math"
	"slices"
	"testing"
)

func TestSampleKeepsTheWeightedMean(t *testing.T) {
	var rows, weights []float64
	for i := range 20_000 {
		rows, weights = append(rows, float64(i)/20_000), append(weights, float64(i))
	}
	sample := NewSample(2000, 1)
	sample.Add(rows, weights, 1)
	kept, shares := sample.Rows()
	sum, total := 0.0, 0.0
	for i, share := range shares {
		sum, total = sum+share*kept[i], total+share
	}
	if len(kept) != 2000 || math.Abs(sum/total-2.0/3) > 0.02 {
		t.Errorf("%d rows of mean %v", len(kept), sum/total)
	}
	sample = NewSample(3, 1)
	sample.Add([]float64{5, 6, 7}, []float64{4, 0, 1}, 1)
	if kept, shares := sample.Rows(); !slices.Equal(kept, []float64{5, 7}) || !slices.Equal(shares, []float64{1, 0.25}) {
		t.Errorf("a short stream gives %v with weights %v", kept, shares)
	}
}
