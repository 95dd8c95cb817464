package cell

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var sheared = Shape{Centre: [2]float64{3, -1}, Scale: [2]float64{10, 4}, Slope: 0.6, Height: 0.8}

func TestMeansAndScatterMakeUpThePointsMoments(t *testing.T) {
	r, table := rand.New(rand.NewPCG(1, 2)), &Table{Shape: sheared}
	points, weights := make([]float64, 2*50_000), make([]float64, 50_000)
	for i := range weights {
		points[2*i], points[2*i+1], weights[i] = 3+2*r.NormFloat64(), 5*r.NormFloat64(), float64(1+r.IntN(5))
	}
	table.Add(points[:2002], weights[:1001])
	before := table.Clone()
	table.Add(points[2002:], weights[1001:])
	if before.Points() != 1001 || table.Points() != 50_000 || table.Len() < 5000 || table.Len() > 15_000 {
		t.Errorf("%d points, then %d in %d cells", before.Points(), table.Points(), table.Len())
	}
	means, cellWeights := table.AppendMeans(nil, nil)
	for _, along := range [][2]float64{{1, 0}, {0, 1}, {0.6, -0.8}} {
		moments := func(weights []float64, at func(i, axis int) float64) (total, sum, squares float64) {
			for i, w := range weights {
				v := along[0]*at(i, 0) + along[1]*at(i, 1)
				total, sum, squares = total+w, sum+w*v, squares+w*v*v
			}
			return total, sum / total, squares / total
		}
		total, mean, square := moments(weights, func(i, axis int) float64 { return points[2*i+axis] - sheared.Centre[axis] })
		gotTotal, gotMean, between := moments(cellWeights, func(i, axis int) float64 { return means[2*i+axis] / sheared.Scale[axis] })
		within := table.Deviation(along[0], along[1])
		if gotTotal != total || math.Abs(gotMean-mean) > 1e-12 || math.Abs(within/math.Sqrt(square-between)-1) > 1e-7 {
			t.Errorf("along %v: weight %g, mean %g and deviation %g; want %g, %g and %g", along, gotTotal, gotMean, within, total, mean, math.Sqrt(square-between))
		}
	}
}

func TestEqualPointsStayExact(t *testing.T) {
	table := &Table{Shape: Shape{Scale: [2]float64{1, 1}, Height: 1}}
	table.Add(slices.Repeat([]float64{0.1, 0.7, -0.1, 0.7}, 1000), nil)
	means, weights := table.AppendMeans(nil, nil)
	if !slices.Equal(means, []float64{0.1, 0.7, -0.1, 0.7}) || !slices.Equal(weights, []float64{1000, 1000}) || table.Deviation(1, 1) != 0 {
		t.Errorf("means %v, weights %v, deviation %g", means, weights, table.Deviation(1, 1))
	}
}
