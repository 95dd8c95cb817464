package rowtest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/judge/stats"
	"github.com/streamsw/streamsw/internal/summary/comoment"
)

// FittedDirections returns the direction in which the means of the sketches moved, and those in which the variance of
// the pool grew and shrank most. Only changes that stand out from chance are used: otherwise a direction in many
// columns would fit noise.
func (p *Pool) FittedDirections(ref, cur *streamsw.Sketch, scale []float64) [][]float64 {
	shift, a, b := make([]float64, len(scale)), ref.Columns(), cur.Columns()
	n, m := ref.EffectiveRows(), cur.EffectiveRows()
	for _, j := range p.varying {
		noise := math.Hypot(a[j].StdDev/math.Sqrt(n), b[j].StdDev/math.Sqrt(m))
		if gap := b[j].Mean - a[j].Mean; math.Abs(gap) > chanceLevel(len(scale))*noise {
			shift[j] = gap / scale[j]
		}
	}
	grown, shrunk := extremeEigenvectors(p.covarianceChanges(scale), len(scale))
	return slices.DeleteFunc([][]float64{shift, grown, shrunk}, func(vector []float64) bool { return !stats.ScaleToUnit(vector) })
}

// chanceLevel is a size that the largest of count standard normal values seldom reaches.
func chanceLevel(count int) float64 { return math.Sqrt(2 * math.Log(2*float64(max(count, 1)))) }

// matrixEntry is an entry on or below the diagonal of a symmetric matrix.
type matrixEntry struct {
	j, k  int
	value float64
}

// covarianceChanges lists the covariances of the scaled columns that changed by more than chance.
func (p *Pool) covarianceChanges(scale []float64) (changes []matrixEntry) {
	if p.Ref.Dim() == 0 {
		return nil
	}
	// About the midpoint, a shift adds the same to both sides' products.
	both, level := comoment.Align(&p.Ref, &p.Cur, 0.5), chanceLevel(len(p.varying)*(len(p.varying)+1)/2)
	unit := func(j int) float64 { return both.Unit(j) * p.columns[j].Spread / scale[j] }
	n, m := p.Ref.EffectiveRows(), p.Cur.EffectiveRows()
	for at, j := range p.varying {
		for _, k := range p.varying[:at+1] {
			if a, b := both.At(j, k); math.Abs(b.Mean-a.Mean) > level*math.Sqrt(a.Variance/n+b.Variance/m) {
				changes = append(changes, matrixEntry{j, k, (b.Mean - a.Mean) * unit(j) * unit(k)})
			}
		}
	}
	return changes
}

// extremeEigenvectors returns vectors for the largest and the smallest eigenvalue, by shifted power iteration. They
// are zero if there are no entries.
func extremeEigenvectors(entries []matrixEntry, dim int) (largest, smallest []float64) {
	const powerSteps = 100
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
		for range min(powerSteps, powerSteps*len(entries)) {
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
