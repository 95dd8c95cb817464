package rowtest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/stats"
	"github.com/streamsw/streamsw/quantile"
)

const (
	// Covariances are compared among at most this many columns, since their number grows as its square.
	mostCovarying = 1024
	// Values are clipped to this many deviations, so that a few rows cannot steer the direction.
	clippedAt  = 5
	powerSteps = 100
)

// FittedDirections returns the direction in which the means moved, and those in which the variance grew and shrank
// most. Only changes that stand out from chance are used: otherwise a direction in many columns would fit noise.
func (t *Test) FittedDirections(ref, cur []streamsw.ColumnStats, scale []float64, distance func(column int) float64) [][]float64 {
	shift, deviations := make([]float64, len(scale)), make([]float64, len(scale))
	for j := range scale {
		deviations[j] = max(ref[j].StdDev, cur[j].StdDev)
		noise := math.Hypot(ref[j].StdDev/math.Sqrt(t.Ref.size()), cur[j].StdDev/math.Sqrt(t.Cur.size()))
		if gap := cur[j].Mean - ref[j].Mean; math.Abs(gap) > chanceLevel(len(scale))*noise {
			shift[j] = gap / scale[j]
		}
	}

	columns := stats.Descending(len(scale), distance)
	columns = slices.DeleteFunc(columns, func(j int) bool { return deviations[j] == 0 })
	columns = columns[:min(len(columns), mostCovarying)]
	entries := covarianceChanges(t.Ref.centred(ref, columns, deviations), t.Cur.centred(cur, columns, deviations), t.threads)
	for i, e := range entries {
		j, k := columns[e.j], columns[e.k]
		entries[i] = matrixEntry{j, k, e.value * (deviations[j] / scale[j]) * (deviations[k] / scale[k])}
	}
	grown, shrunk := extremeEigenvectors(entries, len(scale))
	return slices.DeleteFunc([][]float64{shift, grown, shrunk}, func(vector []float64) bool { return !stats.ScaleToUnit(vector) })
}

// chanceLevel is a size that the largest of count standard normal values seldom reaches.
func chanceLevel(count int) float64 { return math.Sqrt(2 * math.Log(2*float64(max(count, 1)))) }

// centredColumns holds standardised columns of held rows.
type centredColumns struct {
	plain, weighted [][]float32 // the second is multiplied by each row's share of the weight
	size            float64
}

func (s *Side) centred(moments []streamsw.ColumnStats, columns []int, deviations []float64) centredColumns {
	rows := s.held.rows()
	var total, squares float64
	for _, row := range rows {
		total += row.weight
		squares += row.weight * row.weight
	}
	result := centredColumns{size: total * total / squares}
	for _, j := range columns {
		plain, weighted := make([]float32, len(rows)), make([]float32, len(rows))
		for i, row := range rows {
			value := min(max((row.values[j]-moments[j].Mean)/deviations[j], -clippedAt), clippedAt)
			plain[i], weighted[i] = float32(value), float32(value*row.weight/total)
		}
		result.plain, result.weighted = append(result.plain, plain), append(result.weighted, weighted)
	}
	return result
}

// covariance returns the covariance of two columns and the variance of that estimate.
func (c centredColumns) covariance(j, k int) (value, variance float64) {
	var mean, square float32
	weighted := c.weighted[j]
	first, second := c.plain[j][:len(weighted)], c.plain[k][:len(weighted)]
	for i, w := range weighted {
		product := w * second[i]
		mean += product
		square += product * (first[i] * second[i])
	}
	return float64(mean), max(float64(square-mean*mean), 0) / c.size
}

// matrixEntry is an entry on or below the diagonal of a symmetric matrix.
type matrixEntry struct {
	j, k  int
	value float64
}

// covarianceChanges lists the covariances that changed by more than chance.
func covarianceChanges(ref, cur centredColumns, threads int) []matrixEntry {
	dim := len(ref.plain)
	level := chanceLevel(dim * (dim + 1) / 2)
	byColumn := make([][]matrixEntry, dim)
	parallel.For(threads, dim, func(_, j int) {
		for k := range j + 1 {
			a, aVariance := ref.covariance(j, k)
			b, bVariance := cur.covariance(j, k)
			if math.Abs(b-a) > level*math.Sqrt(aVariance+bVariance) {
				byColumn[j] = append(byColumn[j], matrixEntry{j, k, b - a})
			}
		}
	})
	return slices.Concat(byColumn...)
}

// extremeEigenvectors returns vectors for the largest and the smallest eigenvalue, by shifted power iteration. They
// are zero if there are no entries.
func extremeEigenvectors(entries []matrixEntry, dim int) (largest, smallest []float64) {
	norm := 0.0 // at least the size of every eigenvalue
	for _, e := range entries {
		norm = math.Hypot(norm, math.Sqrt2*e.value)
	}
	iterate := func(sign float64) []float64 {
		random := rand.New(rand.NewPCG(0, 5))
		vector := make([]float64, dim)
		for _, e := range entries {
			vector[e.j], vector[e.k] = random.NormFloat64(), random.NormFloat64()
		}
		for range powerSteps {
			next := slices.Clone(vector)
			for _, e := range entries {
				value := sign * e.value / norm
				next[e.j] += value * vector[e.k]
				if e.j != e.k {
					next[e.k] += value * vector[e.j]
				}
			}
			vector = next
			stats.ScaleToUnit(vector)
		}
		// The sign is free; a positive main entry reads best.
		if slices.Max(vector) < -slices.Min(vector) {
			for j := range vector {
				vector[j] = -vector[j]
			}
		}
		return vector
	}
	return iterate(1), iterate(-1)
}

// Along returns the distribution of the held rows along a vector, which applies to columns divided by scale.
func (s *Side) Along(vector, scale []float64) (quantile.Func, error) {
	rows := s.held.rows()
	values, weights := make([]float64, len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		for j, value := range row.values {
			values[i] += vector[j] * (value / scale[j])
		}
		weights[i] = row.weight
	}
	return quantile.FromSample(values, weights)
}
