package slice

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"
)

func normals(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

func someSide(rng *rand.Rand, n, dim int, weighted bool) Side[float64] {
	s := Side[float64]{Points: normals(rng, n*dim), Gradient: make([]float64, n*dim)}
	if weighted {
		s.WeightGradient = make([]float64, n)
		for range n {
			s.Weights = append(s.Weights, 0.1+rng.Float64())
		}
	}
	return s
}

// plainCost is the p-th power of the distance along direction l, by looking up both quantiles between all ranks.
func plainCost(pair Pair[float64], l int) float64 {
	var values, ranks [2][]float64
	for k, s := range []Side[float64]{pair.A, pair.B} {
		var points [][2]float64
		for row := range slices.Chunk(s.Points, pair.Dim) {
			point := [2]float64{0, float64(pair.Dim) / float64(len(s.Points))}
			if s.Weights != nil {
				point[1] = s.Weights[len(points)]
			}
			for j, v := range row {
				if pair.Directions != nil {
					point[0] += v * pair.Directions[l*pair.Dim+j]
				} else if j == l {
					point[0] = v
				}
			}
			points = append(points, point)
		}
		sort.Slice(points, func(a, b int) bool { return points[a][0] < points[b][0] })
		total := 0.0
		for _, point := range points {
			total += point[1]
			values[k], ranks[k] = append(values[k], point[0]), append(ranks[k], total)
		}
		for i := 0; i < len(points) && !pair.RawWeights; i++ {
			ranks[k][i] /= total
		}
	}
	cost, from := 0.0, 0.0
	for _, to := range slices.Sorted(slices.Values(slices.Concat(ranks[:]...))) {
		at := func(k int) float64 {
			return values[k][min(sort.SearchFloat64s(ranks[k], (from+to)/2), len(ranks[k])-1)]
		}
		cost, from = cost+(to-from)*math.Pow(math.Abs(at(0)-at(1)), pair.Order), to
	}
	return cost
}

// plainLoss is what the gradients are of.
func plainLoss(pair Pair[float64]) float64 {
	loss := 0.0
	for l := range pair.Distances {
		if pair.Mix != nil {
			loss += pair.Mix[l] * plainCost(pair, l)
		} else {
			loss += plainCost(pair, l) / float64(len(pair.Distances))
		}
	}
	if pair.Mix == nil {
		return math.Pow(loss, 1/pair.Order)
	}
	return loss
}

func TestCompareMatchesPlainCostsAndFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, p := range []float64{1, 1.7, 2, 3} {
		for variant := range 32 {
			unequal, weighted, raw, mixed, columns := variant&1, variant&2 > 0, variant&4 > 0, variant&8 > 0, variant&16 > 0
			pair := Pair[float64]{A: someSide(rng, 5, 2, weighted), B: someSide(rng, 5+2*unequal, 2, weighted), Dim: 2, Order: p, RawWeights: raw}
			if pair.Distances = make([]float64, 2); !columns {
				pair.Directions, pair.Distances = normals(rng, 2*9), make([]float64, 9)
			}
			if mixed {
				pair.Mix = normals(rng, len(pair.Distances))
			}
			t.Run(fmt.Sprint("p=", p, " variant ", variant), func(t *testing.T) { checkPair(t, pair) })
		}
	}
}

func checkPair(t *testing.T, pair Pair[float64]) {
	bare := pair
	bare.A, bare.B = Side[float64]{Points: pair.A.Points, Weights: pair.A.Weights}, Side[float64]{Points: pair.B.Points, Weights: pair.B.Weights}
	for _, pair := range []Pair[float64]{bare, pair} {
		if distance, err := Compare(pair); err != nil || pair.Mix == nil && !(math.Abs(distance/plainLoss(pair)-1) < 1e-12) {
			t.Fatalf("distance %v, want %v; %v", distance, plainLoss(pair), err)
		}
		for l, got := range pair.Distances {
			if want := math.Pow(plainCost(pair, l), 1/pair.Order); !(math.Abs(got/want-1) < 1e-12) {
				t.Errorf("direction %d: got %v, want %v", l, got, want)
			}
		}
	}
	for k, each := range [][2][]float64{
		{pair.A.Points, pair.A.Gradient}, {pair.B.Points, pair.B.Gradient},
		{pair.A.Weights, pair.A.WeightGradient}, {pair.B.Weights, pair.B.WeightGradient},
	} {
		const h = 1e-6
		for i, v := range each[0] {
			each[0][i] = v + h
			up := plainLoss(pair)
			each[0][i] = v - h
			want := (up - plainLoss(pair)) / (2 * h)
			if each[0][i] = v; !(math.Abs(each[1][i]-want) < 1e-6*(1+math.Abs(want))) {
				t.Fatalf("derivative %d of kind %d is %v, want %v", i, k, each[1][i], want)
			}
		}
	}
}

// Weights of 1 take a pair out of the lanes.
func TestLanesAgreeWithOneDirectionAtATime(t *testing.T) {
	for _, dim := range []int{1, 3, 70} {
		for _, others := range []int{1, 150, 333} {
			checkLanes[float32](t, dim, others, 1e-5)
			checkLanes[float64](t, dim, others, 1e-13)
		}
	}
}

func checkLanes[T float32 | float64](t *testing.T, dim, others int, tolerance float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	pair := Pair[T]{Dim: dim, Directions: normals(rng, 75*dim), Order: 2}
	for k, side := range []*Side[T]{&pair.A, &pair.B} {
		for i, v := range normals(rng, []int{150, others}[k]*dim) {
			side.Points = append(side.Points, T(math.Round(4*v)+float64(i%2)*0x1p-48)) // ties, and values that keys cannot tell apart
		}
	}
	var results [2][]T
	for i := range results {
		pair.A.Gradient, pair.B.Gradient = make([]T, len(pair.A.Points)), make([]T, len(pair.B.Points))
		distance, _ := Compare(pair)
		results[i], pair.A.Weights = slices.Concat([]T{T(distance)}, pair.A.Gradient, pair.B.Gradient), slices.Repeat([]float64{1}, 150)
	}
	if results[0][0] == 0 || !slices.EqualFunc(results[0], results[1], func(a, b T) bool { return math.Abs(float64(a-b)) <= tolerance*(0.1+math.Abs(float64(a))) }) {
		t.Errorf("%T, %d columns, %d others: the results differ", results[0], dim, others)
	}
}

func TestCompareIsTheSameOnAnyThreadsAndAllocatesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	pair := Pair[float64]{A: someSide(rng, 2000, 3, false), B: someSide(rng, 1500, 3, true), Dim: 3, Directions: normals(rng, 3*(3+threadValues/1000)), Order: 2, Threads: 3}
	var comparer Comparer[float64]
	distance, _ := comparer.Compare(pair)
	want := slices.Concat([]float64{distance}, pair.A.Gradient, pair.B.Gradient, pair.B.WeightGradient)
	pair.Threads = 1
	if allocations := testing.AllocsPerRun(1, func() { distance, _ = comparer.Compare(pair) }); allocations > 0 {
		t.Errorf("a repeated call allocates %v times", allocations)
	}
	if !slices.Equal(slices.Concat([]float64{distance}, pair.A.Gradient, pair.B.Gradient, pair.B.WeightGradient), want) {
		t.Error("the results differ")
	}
	pair.Stop = func() bool { return true }
	if _, err := comparer.Compare(pair); !errors.Is(err, ErrStopped) {
		t.Errorf("stopped: got %v", err)
	}
}

func TestOneColumnFarFromZeroCostsNoDigits(t *testing.T) {
	const n, dim = 200, 6
	rng := rand.New(rand.NewPCG(1, 2))
	near := Pair[float64]{Dim: dim, Directions: normals(rng, 16*dim), Order: 2}
	for i, v := range normals(rng, n*dim) {
		near.A.Points = append(near.A.Points, math.Round(64*v)/64)
		near.B.Points = append(near.B.Points, near.A.Points[i]+float64(rng.IntN(3))/64)
	}
	// The first row, which is among those that the centre is chosen from, is wild on both sides.
	near.A.Points[4], near.B.Points[4] = -1<<20, -1<<20
	want, _ := Compare(near)
	for i := 4; i < n*dim; i += dim {
		near.A.Points[i] += 1 << 24
		near.B.Points[i] += 1 << 24
	}
	if got, _ := Compare(near); !(math.Abs(got/want-1) < 2e-11) {
		t.Errorf("%.15g with an offset, and %.15g without", got, want)
	}
}
