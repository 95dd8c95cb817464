package verdict

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/quantile"
)

// Direction is the combination of columns along which the largest change was found.
type Direction struct {
	// Distance is the Wasserstein distance along it. Without Along, it is the least that the two means and deviations
	// along it allow.
	Distance float64 `json:"distance"`
	// Main lists the few columns that make up most of Vector, the largest first.
	Main []Loading `json:"main"`
	// Vector has length 1, and applies to the Columns divided by the sketches' Scale.
	Columns []string  `json:"columns"`
	Vector  []float64 `json:"vector"`
	// Rest is the share of the direction, to the nearest hundredth, that Main leaves to the other columns.
	Rest float64 `json:"-"`
	// Along holds the two distributions along Vector, less the reference's mean. It is empty for a direction that was
	// fitted to the means and covariances, of which a sketch knows no more.
	Along [2]quantile.Func `json:"-"`
}

// Loading is the part of one column in a [Direction]: its entry of the vector, or the length of an embedding's entries.
type Loading struct {
	Name  string  `json:"name"`
	Value float64 `json:"loading"`
}

// greatestChange returns the furthest of a few candidates, simplest first: the column that moved most, the best of the
// sketches' own directions, and those fitted to the changes in means and covariances. It is nil if there is none.
func (j *joint) greatestChange(moved func(*pair) bool, byDirection []float64, o Options) *Direction {
	const clearlyFurther = 1.05
	var best *Direction
	consider := func(d *Direction) {
		if d != nil && d.Distance > 0 && (best == nil || d.Distance > clearlyFurther*best.Distance) {
			best = d
		}
	}
	furthest, distance := -1, 0.0
	for _, column := range j.tested {
		if p := j.owners[column]; moved(p) && p.values[0].Len() > 0 && p.values[1].Len() > 0 {
			if own := quantile.Wasserstein(p.values[0], p.values[1], o.Order) / j.ref.Divisor(column); own > distance {
				furthest, distance = column, own
			}
		}
	}
	if furthest >= 0 {
		axis := make([]float64, len(j.owners))
		axis[furthest] = 1
		consider(along(axis, j.owners[furthest].values, j.ref.Divisor(furthest), o.Order))
	}
	// The furthest direction may owe its distance to chance in a heavy tail, or in a column of large units.
	order := stats.Descending(len(byDirection), func(l int) float64 { return byDirection[l] })
	at := slices.IndexFunc(order, func(l int) bool {
		return j.isWhole() && l < len(j.directions) && j.directions[l].p*float64(len(order)) <= o.Alpha
	})
	if at >= 0 {
		ref, _ := j.ref.Projection(order[at]) // a failure leaves it empty
		cur, _ := j.cur.Projection(order[at])
		// It reads best if the current rows lie further along it.
		vector, sign := slices.Clone(j.ref.Directions.Vector(order[at])), math.Copysign(1, cur.Mean()-ref.Mean())
		for i := range vector {
			vector[i] *= sign
		}
		consider(along(vector, [2]quantile.Func{ref, cur}, sign, o.Order))
	}
	for _, vector := range j.fittedDirections() {
		consider(&Direction{Vector: vector, Distance: j.leastDistance(vector)})
	}
	if best != nil {
		j.nameLoadings(best)
	}
	return best
}

// along centres two distributions on the first one's mean, and divides them by unit, which may be negative. It is nil if they overflow.
func along(vector []float64, sides [2]quantile.Func, unit, order float64) *Direction {
	d, origin := &Direction{Vector: vector}, sides[0].Mean()
	for side, f := range sides {
		pieces, below := make([]quantile.Piece, f.Len()), 0.0
		for i := range pieces {
			piece := f.Piece(i)
			low, high := (piece.Low-origin)/unit, (piece.High-origin)/unit
			if unit > 0 {
				pieces[i] = quantile.Piece{Rank: piece.Rank, Low: low, High: high}
			} else {
				pieces[len(pieces)-1-i] = quantile.Piece{Rank: 1 - below, Low: high, High: low}
			}
			below = piece.Rank
		}
		centred, err := quantile.New(pieces)
		if err != nil {
			return nil
		}
		d.Along[side] = centred
	}
	d.Distance = quantile.Wasserstein(d.Along[0], d.Along[1], order)
	return d
}

// fittedDirections returns the direction in which the means moved, and those in which the variance grew and shrank
// most. Only changes that stand out from chance are used: otherwise a direction in many columns would fit noise.
func (j *joint) fittedDirections() [][]float64 {
	shift := make([]float64, len(j.owners))
	for _, column := range j.tested {
		a, b := j.ref.columns[column], j.cur.columns[column]
		noise := math.Hypot(a.StdDev/math.Sqrt(j.ref.rows), b.StdDev/math.Sqrt(j.cur.rows))
		if gap := b.Mean - a.Mean; math.Abs(gap) > chanceLevel(len(shift))*noise {
			shift[column] = gap / j.ref.Divisor(column)
		}
	}
	changes := j.covarianceChanges()
	vectors := [][]float64{shift, extremeEigenvector(changes, len(shift), 1), extremeEigenvector(changes, len(shift), -1)}
	return slices.DeleteFunc(vectors, func(vector []float64) bool { return !stats.ScaleToUnit(vector) })
}

// chanceLevel is a size that the largest of count standard normal values seldom reaches.
func chanceLevel(count int) float64 { return math.Sqrt(2 * math.Log(20*float64(max(count, 1)))) }

// matrixEntry is an entry on or below the diagonal of a symmetric matrix.
type matrixEntry struct {
	row, column int
	value       float64
}

// covarianceChanges lists the covariances of the scaled columns that changed by more than chance.
func (j *joint) covarianceChanges() (changes []matrixEntry) {
	both, _ := j.products()
	level := chanceLevel(len(both.varying) * (len(both.varying) + 1) / 2)
	unit := func(column int) float64 { return both.Unit(column) / j.ref.Divisor(column) }
	for at, row := range both.varying {
		for _, column := range both.varying[:at+1] {
			if a, b := both.At(row, column); math.Abs(b.Mean-a.Mean) > level*math.Sqrt(a.Variance/both.n+b.Variance/both.m) {
				changes = append(changes, matrixEntry{row, column, (b.Mean - a.Mean) * unit(row) * unit(column)})
			}
		}
	}
	return changes
}

// extremeEigenvector returns a vector for the largest eigenvalue of the matrix times sign, by shifted power iteration.
// It is zero if there are no entries.
func extremeEigenvector(entries []matrixEntry, dim int, sign float64) []float64 {
	const powerSteps = 100
	random, vector := rand.New(rand.NewPCG(0, 5)), make([]float64, dim)
	norm := 0.0 // at least the size of every eigenvalue
	for _, e := range entries {
		norm = math.Hypot(norm, math.Sqrt2*e.value)
		vector[e.row], vector[e.column] = random.NormFloat64(), random.NormFloat64()
	}
	for range powerSteps {
		next := slices.Clone(vector)
		for _, e := range entries {
			next[e.row] += sign * e.value / norm * vector[e.column]
			if e.row != e.column {
				next[e.column] += sign * e.value / norm * vector[e.row]
			}
		}
		vector = next
		stats.ScaleToUnit(vector)
	}
	// The sign is free; a positive main entry reads best.
	if slices.Max(vector) < -slices.Min(vector) {
		for i := range vector {
			vector[i] = -vector[i]
		}
	}
	return vector
}

// leastDistance is the least 2-Wasserstein distance that the means and deviations along a vector allow.
func (j *joint) leastDistance(vector []float64) float64 {
	both, kept := j.products()
	var means, variances [2]float64
	for i, s := range [2]*side{j.ref, j.cur} {
		for row, a := range vector {
			means[i] += a * s.columns[row].Mean / s.Divisor(row)
			for column := 0; kept && a != 0 && column < len(vector); column++ {
				if r := [2]float64{both.ref.Correlation(row, column), both.cur.Correlation(row, column)}[i]; !math.IsNaN(r) {
					variances[i] += r * (a * s.columns[row].StdDev / s.Divisor(row)) * (vector[column] * s.columns[column].StdDev / s.Divisor(column))
				}
			}
		}
	}
	return math.Hypot(means[1]-means[0], math.Sqrt(max(variances[1], 0))-math.Sqrt(max(variances[0], 0)))
}

// nameLoadings lists columns until they make up nine tenths of the direction's squared length.
func (j *joint) nameLoadings(d *Direction) {
	const mainShare, mostMain = 0.9, 8
	for column, own := range j.ref.columns {
		d.Columns = append(d.Columns, cmp.Or(own.Name, j.cur.columns[column].Name, schema.Unnamed(column+1)))
	}
	var loadings []Loading
	for _, column := range j.tested {
		source := j.owners[column].source
		if last := len(loadings) - 1; last >= 0 && loadings[last].Name == source {
			loadings[last].Value = math.Hypot(loadings[last].Value, d.Vector[column])
		} else {
			loadings = append(loadings, Loading{source, d.Vector[column]})
		}
	}
	share := 0.0
	for _, i := range stats.Descending(len(loadings), func(i int) float64 { return math.Abs(loadings[i].Value) }) {
		if share < mainShare && len(d.Main) < mostMain {
			d.Main, share = append(d.Main, loadings[i]), share+loadings[i].Value*loadings[i].Value
		}
	}
	d.Rest = max(math.Round(100*(1-share))/100, 0)
}
