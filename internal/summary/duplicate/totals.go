package duplicate

import "math"

// totals describe the rows of one or more parts, each of which was counted on its own.
type totals struct {
	rows float64
	// repeats are the rows that equal an earlier one of their part. pairs are the ordered pairs of equal rows within a
	// part, and across those with a row in each of two.
	repeats, pairs, across estimate
	// buckets is nil if no part published them. It is never changed.
	buckets []float64
}

func (t totals) plus(other totals) totals {
	if other.rows == 0 {
		return t
	}
	if t.rows == 0 {
		return other
	}
	t.across.add(t.pairsWith(other))
	t.across.add(other.across)
	t.repeats.add(other.repeats)
	t.pairs.add(other.pairs)
	t.rows += other.rows
	if t.buckets != nil || other.buckets != nil {
		sums := make([]float64, bucketCount)
		copy(sums, t.buckets)
		for i, rows := range other.buckets {
			sums[i] += rows
		}
		t.buckets = sums
	}
	return t
}

// pairsWith estimates the ordered pairs of equal rows that have one row on each side.
func (t totals) pairsWith(other totals) estimate {
	if t.buckets != nil && other.buckets != nil {
		variance := 4 * equalPairs(t.buckets, t.buckets) * equalPairs(other.buckets, other.buckets) / bucketCount
		return estimate{2 * equalPairs(t.buckets, other.buckets), variance}
	}
	// A side with very few distinct rows is taken to share rows with the other as often as each does within itself.
	within := max(t.pairs.value+t.across.value+other.pairs.value+other.across.value, 0)
	pairs := 2 * t.rows * other.rows * within / (t.rows*t.rows + other.rows*other.rows)
	return estimate{pairs, pairs * pairs / (2 * plain * plain)}
}

// equalPairs estimates how many pairs of rows, one from each side, are equal: those that share a bucket, less those
// that would by chance.
func equalPairs(a, b []float64) (pairs float64) {
	var meanA, meanB float64
	for i := range a {
		meanA, meanB = meanA+a[i]/bucketCount, meanB+b[i]/bucketCount
	}
	for i := range a {
		pairs += (a[i] - meanA) * (b[i] - meanB)
	}
	return pairs * bucketCount / (bucketCount - 1)
}

type estimate struct{ value, variance float64 }

// sampledOnce estimates a sum from one of its terms, of which one in inverse was sampled.
func sampledOnce(term, inverse float64) estimate {
	return estimate{term * inverse, term * term * inverse * (inverse - 1)}
}

func (e *estimate) add(other estimate) {
	e.value, e.variance = e.value+other.value, e.variance+other.variance
}

// or returns e, unless a safer estimate is as precise or plainly differs.
func (e estimate) or(safer estimate) estimate {
	if safer.variance <= e.variance || math.Abs(e.value-safer.value) > plain*math.Sqrt(safer.variance+e.variance) {
		return safer
	}
	return e
}
