package segment

import (
	"math"
	"slices"
)

// A track holds running sums of a signal over some rows, from which any stretch is summarised in constant time.
type track struct {
	signal *signal
	n      int
	sums   []runningSums // sums[i] is over the first i rows
	values []float64

	chances     float64 // the logarithm of the number of signals and rows that could show a step by chance
	correlation float64 // between neighbouring rows, in a typical short stretch
	floor       float64 // a variance that is no more than rounding
}

type runningSums struct{ values, squares, squaredSteps, sums float64 }

func (t *track) buffer(n int) []float64 {
	t.values = slices.Grow(t.values[:0], n)[:n]
	return t.values
}

// load fills a track with a signal's rows from start to end, which it then counts from 0.
func (s *series) load(t *track, g *signal, start, end int) *track {
	s.fill(t.buffer(end-start), g, start)
	t.signal, t.chances = g, math.Log(float64(s.rivals*len(s.signals))*float64(s.n)*chanceFactor)
	t.sum()
	return t
}

// sum sets the running sums from the buffer.
func (t *track) sum() {
	t.n = len(t.values)
	t.sums = slices.Grow(t.sums[:0], t.n+1)[:t.n+1]
	var total runningSums
	origin := t.values[t.n/2]
	previous := t.values[0] - origin
	for i, x := range t.values {
		t.sums[i] = total
		x -= origin
		total = runningSums{total.values + x, total.squares + x*x, total.squaredSteps + (x-previous)*(x-previous), total.sums + total.values + x/2}
		previous = x
	}
	t.sums[t.n] = total
	t.floor = 1e-14*total.squares + 1e-30

	const stretch = 40
	var correlations []float64
	for start := 0; start+stretch <= t.n; start += max(stretch, t.n/256) {
		correlations = append(correlations, t.correlationBesideSteps(start, start+stretch))
	}
	if t.correlation = 0; len(correlations) > 1 {
		slices.Sort(correlations)
		t.correlation = max(0, correlations[(len(correlations)-1)/2])
	}
}

// correlationBesideSteps is that of neighbouring rows in a stretch, or on the two sides of a step if that is all that
// makes them alike. Steps that come every few dozen rows would else pass for dependence.
func (t *track) correlationBesideSteps(start, end int) float64 {
	const weak = 0.3
	whole := t.moments(start, end)
	if whole.correlation() > weak {
		row := t.greatestGain(start, end, 1)
		if sides := t.moments(start, row).plus(t.moments(row, end)); 2*sides.squares < whole.squares && sides.correlation() < weak {
			return sides.correlation()
		}
	}
	return whole.correlation()
}

func (t *track) mean(start, end int) float64 {
	return (t.sums[end].values - t.sums[start].values) / float64(end-start)
}

// moments describe rows about the means of the stretches that they lie in.
type moments struct{ rows, stretches, squares, squaredSteps float64 }

func (t *track) moments(start, end int) moments {
	a, b, n := t.sums[start], t.sums[end], float64(end-start)
	sum := b.values - a.values
	squares := b.squares - a.squares - sum*sum/n
	if squares <= t.floor {
		return moments{n, 1, t.floor, 2 * t.floor}
	}
	return moments{n, 1, squares, b.squaredSteps - t.sums[start+1].squaredSteps}
}

func (m moments) plus(o moments) moments {
	return moments{m.rows + o.rows, m.stretches + o.stretches, m.squares + o.squares, m.squaredSteps + o.squaredSteps}
}

func (m moments) variance() float64 { return m.squares / max(1, m.rows-m.stretches) }

// correlation is that of neighbouring rows, less the bias that comes of fitting the means.
func (m moments) correlation() float64 {
	r := 1 - m.squaredSteps/m.squares/2
	return r + 4*max(0, r)*m.stretches/m.rows
}

// span is the number of rows that are worth one independent row, if each follows only from the one before.
func (t *track) span(m moments) float64 {
	r := min(max(m.correlation(), t.correlation), 1-1e-9)
	span := (1 + r) / (1 - r)
	if t.signal != nil && t.signal.lag > 1 { // values that lie lag rows apart share a row
		span *= 1.5
	}
	return min(span, m.rows/m.stretches)
}

// gain is the fall in squared error when the rows from start to end get two means in place of one.
func (t *track) gain(start, row, end int) float64 {
	left, right := float64(row-start), float64(end-row)
	gap := (t.sums[row].values-t.sums[start].values)*right - (t.sums[end].values-t.sums[row].values)*left
	return gap * gap / (left * right * (left + right))
}

// slopeGain is the fall in squared error when those rows get a straight line in place of their mean.
func (t *track) slopeGain(start, end int) float64 {
	a, b, n := t.sums[start], t.sums[end], float64(end-start)
	moment := n*(a.values+b.values)/2 - (b.sums - a.sums)
	return 12 * moment * moment / (n * (n*n - 1))
}

// place returns the best row for a cut.
func (t *track) place(start, end int) int { return t.greatestGain(start, end, t.signal.shortest()) }

func (t *track) greatestGain(start, end, shortest int) int {
	best, most := (start+end)/2, 0.0
	for row := start + shortest; row <= end-shortest; row++ {
		if gain := t.gain(start, row, end); gain > most {
			best, most = row, gain
		}
	}
	return best
}

// blockVariance cuts a stretch into equal blocks, and returns the variance of their means times their length. For
// steady rows and long blocks that is the variance of a row times the span.
func (t *track) blockVariance(start, end, blocks int) float64 {
	mean, squares := t.mean(start, end), 0.0
	for i := range blocks {
		a, b := start+(end-start)*i/blocks, start+(end-start)*(i+1)/blocks
		gap := t.mean(a, b) - mean
		squares += gap * gap * float64(b-a)
	}
	return squares / float64(blocks-1)
}

// contrastVariance is like blockVariance, but compares only neighbouring blocks, so that it misses what is slower.
func (t *track) contrastVariance(start, end, blocks int) float64 {
	edge := func(i int) int { return start + (end-start)*i/blocks }
	sum := 0.0
	for i := 1; i < blocks; i++ {
		sum += t.gain(edge(i-1), edge(i), edge(i+1))
	}
	return sum / float64(blocks-1)
}
