package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/plot"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/show"
)

// A component is a Gaussian in the plane, and its share of a mixture.
type component struct{ share, x, y, varX, covariance, varY float64 }

type mixture []component

func (m mixture) draw(n int, rng *rand.Rand) []float64 {
	rows := make([]float64, 0, 2*n)
	for range n {
		i := 0
		for u := rng.Float64(); i < len(m)-1 && u >= m[i].share; i++ {
			u -= m[i].share
		}
		c := m[i]
		dx, slope := math.Sqrt(c.varX)*rng.NormFloat64(), c.covariance/c.varX
		rows = append(rows, c.x+dx, c.y+slope*dx+math.Sqrt(c.varY-slope*c.covariance)*rng.NormFloat64())
	}
	return rows
}

// A pair is two distributions to compare.
type pair [2]mixture

var (
	gaussians = pair{{{1, -1, -1, 1, 0, 1}}, {{1, 2, 2, 1, 0, 1}}}
	mixtures  = pair{
		{{0.3, 0, 0, 0.5, 0.2, 0.5}, {0.4, 3, 3, 0.8, -0.3, 0.5}, {0.3, -3, 3, 0.6, 0.1, 0.6}},
		{{0.4, -3, -3, 0.7, 0.1, 0.7}, {0.3, 3, -3, 0.5, -0.2, 0.5}, {0.3, 0, 3, 0.6, 0.2, 0.6}},
	}
)

// gaussiansApart is SW2 between the two Gaussians: the length of the shift, 3√2, over √2.
const gaussiansApart = 3

// A sweep varies k at one n, or n at one k.
type sweep struct {
	varied, fixed string
	values        []int
}

var (
	overK = sweep{"k", "n = 10,000", []int{2, 5, 10, 20, 50, 100, 200, 500, 1000}}
	overN = sweep{"n", "k = 100", []int{500, 2000, 5000, 10_000, 20_000, 50_000}}
)

func (s sweep) setting(i int) (n, k int) {
	if s.varied == "k" {
		return 10_000, s.values[i]
	}
	return s.values[i], 100
}

// errorCurves is the paper's Figure 3: the relative error against full SW on the same rows and directions.
func (p pair) errorCurves(l *lab) {
	l.paragraph("Relative error of SW2 against full SW on the same 1,000 random directions (%s), and the numbers kept a direction.", l.over())
	var plots []*plot.Plot
	for _, s := range []sweep{overK, overN} {
		errs, kept := p.measure(l, s)
		curves := newLogPlot(s.fixed, s.varied, "relative error", s.values)
		rows := make([][]string, len(s.values))
		for i, value := range s.values {
			rows[i] = []string{show.Count(value)}
		}
		for _, m := range streaming {
			var means []float64
			for i := range s.values {
				means = append(means, errs[m][i].mean())
				rows[i] = append(rows[i], fmt.Sprintf("%.1e", means[i]))
			}
			addCurve(curves, m, s.values, means)
		}
		for i := range rows {
			n, k := s.setting(i)
			rows[i] = append(rows[i], show.Count(sampleSize(n, k)), show.Count(kept[i]), show.Count(3*k))
		}
		l.table([]string{s.varied + " (" + s.fixed + ")", "Sampling", "KLL", "Centroid", "Kept: sampling", "KLL", "Centroid"}, rows)
		curves.Legend.Left = true
		curves.Y.Min /= 20 // room for the legend
		plots = append(plots, curves)
	}
	l.figure("Relative error over k and over n", 330, 240, [][]*plot.Plot{plots})
}

// measure returns each method's errors along a sweep, and the number of items in a KLL sketch.
func (p pair) measure(l *lab, s sweep) (errs map[method][]tally, kept []int) {
	errs, kept = map[method][]tally{}, make([]int, len(s.values))
	for _, m := range streaming {
		errs[m] = make([]tally, len(s.values))
	}
	for run := range l.runs {
		rng := seeded(run, len(s.values))
		directions := randomDirections(2, l.size(1000), rng)
		var x, y []float64
		var truth float64
		for i := range s.values {
			n, k := s.setting(i)
			if n = l.size(n); len(x) != 2*n {
				x, y = p[0].draw(n, rng), p[1].draw(n, rng)
				truth = full.distance(x, y, k, directions, rng)
			}
			for _, m := range streaming {
				a, b := m.sketch(x, k, directions, rng), m.sketch(y, k, directions, rng)
				errs[m][i] = append(errs[m][i], math.Abs(sw2(a, b)/truth-1))
				if m == kll {
					kept[i] = must(a.Projection(0)).Len()
				}
			}
		}
	}
	return errs, kept
}

// closedForm is the paper's Tables 4 and 5: the error against the distance between the Gaussians themselves.
func closedForm(l *lab) {
	l.paragraph("Absolute error against the true SW2 of 3 (%s); ours are the error of SW2 / the error of its square. "+
		"Centroids are on the default 256 spread directions, and all others on 10,000 random ones.", l.over())
	for _, c := range []struct {
		sweep
		paper map[int][2]float64 // sampling, Stream-SW
	}{
		{overK, map[int][2]float64{
			2: {0.290, 0.099}, 10: {0.265, 0.058}, 20: {0.191, 0.046}, 50: {0.104, 0.040},
			100: {0.110, 0.049}, 200: {0.066, 0.042}, 500: {0.048, 0.040}, 1000: {0.042, 0.040},
		}},
		{overN, map[int][2]float64{
			500: {0.113, 0.064}, 2000: {0.050, 0.055}, 5000: {0.087, 0.043},
			10_000: {0.118, 0.039}, 20_000: {0.071, 0.037}, 50_000: {0.070, 0.036},
		}},
	} {
		var rows [][]string
		for i, value := range c.values {
			if paper, ok := c.paper[value]; ok {
				n, k := c.setting(i)
				rows = append(rows, append(
					[]string{show.Count(value), fmt.Sprintf("%.3f", paper[0]), fmt.Sprintf("%.3f", paper[1])},
					closedFormErrors(l, l.size(n), k)...))
			}
		}
		l.table([]string{c.varied + " (" + c.fixed + ")", "Paper: sampling", "Paper: Stream-SW", "Sampling", "KLL", "Centroid"}, rows)
	}
}

func closedFormErrors(l *lab, n, k int) (cells []string) {
	roots, squares := map[method]tally{}, map[method]tally{}
	for run := range l.runs {
		rng := seeded(run, n*k)
		x, y := gaussians[0].draw(n, rng), gaussians[1].draw(n, rng)
		random := randomDirections(2, l.size(10_000), rng)
		// Centroids take several times as long to read out, and are shown as they are used by default.
		spread := must(streamsw.NewDirections(2, l.size(streamsw.DefaultProjections), streamsw.Spread, rng.Uint64()))
		for _, m := range streaming {
			directions := random
			if m == centroid {
				directions = spread
			}
			distance := m.distance(x, y, k, directions, rng)
			roots[m] = append(roots[m], math.Abs(distance-gaussiansApart))
			squares[m] = append(squares[m], math.Abs(distance*distance-gaussiansApart*gaussiansApart))
		}
	}
	for _, m := range streaming {
		cells = append(cells, fmt.Sprintf("%.3f / %.3f", roots[m].mean(), squares[m].mean()))
	}
	return cells
}
