package segment

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// chanceFactor sets the price of a cut. Independent rows are then cut about once in 50 series.
const chanceFactor = 300.0

// A track holds a signal over some rows, with running sums from which a line is fitted to any stretch in constant time.
type track struct {
	signal *signal
	n      int
	values []float64
	sums   []runningSums // sums[i] is over the first i rows

	chances  float64 // the logarithm of the number of signals and rows that could show a change by chance
	rounding float64 // a variance that is no more than rounding

	residuals, backward []float64
}

type runningSums struct{ values, sums float64 }

func (t *track) buffer(n int) []float64 { return reuse.Resize(&t.values, n) }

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
	reuse.Resize(&t.sums, t.n+1)
	var total runningSums
	origin, squares := t.values[t.n/2], 0.0
	for i, x := range t.values {
		t.sums[i] = total
		squares += x * x
		x -= origin
		total = runningSums{total.values + x, total.sums + total.values + x/2}
	}
	t.sums[t.n] = total
	t.rounding = 1e-13*squares/float64(t.n) + 1e-30 // the values come from float32
}

// price is what a cut or a slope must save, as twice a log-likelihood ratio. More is asked of few rows, since a series
// has room for more such stretches.
func (t *track) price(rows int) float64 {
	price := 2 * (t.chances - math.Log(float64(rows)))
	if t.signal.lag > 1 { // values that lie lag rows apart share a row, which a short stretch does not show
		return 1.5 * price
	}
	return price
}

// A line is the least-squares fit to a stretch of rows.
type line struct {
	start, end  int
	mean, slope float64
}

func (t *track) line(start, end int) line {
	a, b, n := t.sums[start], t.sums[end], float64(end-start)
	moment := n*(a.values+b.values)/2 - (b.sums - a.sums)
	perRow := 1 / (n * max(n*n-1, 1))
	return line{start, end, t.values[t.n/2] + (b.values-a.values)*max(n*n-1, 1)*perRow, 12 * moment * perRow}
}

func (l line) at(row int) float64 {
	return l.mean + l.slope*(float64(row)-float64(l.start+l.end-1)/2)
}

// slopeGain is the fall in squared error when the rows get the line in place of its mean.
func (l line) slopeGain() float64 {
	n := float64(l.end - l.start)
	return l.slope * l.slope * n * (n*n - 1) / 12
}

// squares sums those of some rows' distances from their line, and those of their steps from row to row.
func (t *track) squares(start, end int) (distances, steps float64) {
	l, previous := t.line(start, end), t.values[start]
	first := l.at(start)
	for i, x := range t.values[start:end] {
		distance := x - first - l.slope*float64(i)
		distances, steps, previous = distances+distance*distance, steps+(x-previous)*(x-previous), x
	}
	return distances, steps
}

// scatter is the variance of some rows about their line, times the number of them that are worth one independent row
// if each follows only from the one before. That number is at most the given one.
func (t *track) scatter(start, end, longestSpan int) float64 {
	n := float64(end - start)
	squares, squaredSteps := t.squares(start, end)
	if squares <= t.rounding*n {
		return t.rounding
	}
	span := 4*squares/squaredSteps - 1
	return squares / (n - 2) * max(1, min(span, float64(longestSpan)))
}

// gain is the fall in squared error when the rows from start to end are cut at a row. Each piece is level, unless a
// slope gains more than the cost, which is then taken off.
func (t *track) gain(start, row, end int, cost float64) float64 {
	slope := func(a, b int) float64 { return max(0, t.line(a, b).slopeGain()-cost) }
	return t.stepGain(start, row, end) + slope(start, row) + slope(row, end) - slope(start, end)
}

// stepGain is that fall if both pieces are level.
func (t *track) stepGain(start, row, end int) float64 {
	gap, size := t.step(start, row, end)
	return gap * gap / size
}

// step returns the two factors of stepGain, for callers that can do without the division.
func (t *track) step(start, row, end int) (gap, size float64) {
	left, right, at := float64(row-start), float64(end-row), t.sums[row].values
	return (at-t.sums[start].values)*right - (t.sums[end].values-at)*left, left * right * (left + right)
}

// breakage is the part of a cut's gain that comes of letting two pieces, of which one slopes, not meet. Up to half the
// cost, that is taken for chance, since a slope mostly changes without a jump.
func (t *track) breakage(start, row, end int, cost float64) float64 {
	gap, variance, sloped := 0.0, 0.0, false
	for _, l := range [...]line{t.line(start, row), t.line(row, end)} {
		rows := float64(l.end - l.start)
		if l.slopeGain() > cost {
			gap, variance, sloped = l.at(row)-gap, variance+4/rows, true
		} else {
			gap, variance = l.mean-gap, variance+1/rows
		}
	}
	if !sloped {
		return 0
	}
	return min(gap*gap/variance, cost/2)
}

// place returns the row from first to last at which a cut of the rows from start to end gains most.
func (t *track) place(start, end, first, last int, cost float64) int {
	shortest := t.signal.shortest()
	first, last = max(first, start+shortest), min(last, end-shortest)
	best, most := first, math.Inf(-1)
	for row := first; row <= last; row++ {
		gain := t.gain(start, row, end, cost)
		if gain > most {
			gain -= t.breakage(start, row, end, cost)
		}
		if gain > most {
			best, most = row, gain
		}
	}
	return best
}
