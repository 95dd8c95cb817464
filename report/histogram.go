package report

import (
	"math"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/quantile"
)

const histogramBins = 32

// overlay draws the histograms of two distributions on common bins.
func overlay(label string, ref, cur quantile.Func, width, height float64) chart {
	edges := binEdges(ref, cur)
	c := chart{
		Label: label, Width: width, Height: height,
		X: axis{Min: edges[0], Max: edges[len(edges)-1]}, Y: axis{Hidden: true},
	}
	for side, f := range []quantile.Func{ref, cur} {
		s := series{Class: []string{"reference", "current"}[side], Fill: true}
		for i, edge := range edges[1:] {
			mass := f.CDF(edge) - f.CDF(edges[i])
			s.X, s.Y = append(s.X, edges[i], edge), append(s.Y, mass, mass)
			c.Y.Max = max(c.Y.Max, mass)
		}
		c.Series = append(c.Series, s)
	}
	return c
}

// binEdges covers the bulk of both distributions, leaving out tails that would squeeze it flat.
func binEdges(funcs ...quantile.Func) []float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, f := range funcs {
		from, to := f.At(0.003), f.At(0.997)
		if bulk := f.At(0.9) - f.At(0.1); bulk > 0 {
			from, to = max(from, f.At(0.1)-2*bulk), min(to, f.At(0.9)+2*bulk)
		}
		low, high = min(low, from), max(high, to)
	}
	if low == high {
		low, high = min(funcs[0].At(0), funcs[1].At(0)), max(funcs[0].At(1), funcs[1].At(1))
	}
	width := (high - low) / histogramBins
	// Data on a grid, such as counts, would look like a comb unless every bin held as many grid points.
	if step := gridStep(funcs); step > width/8 && step < high-low {
		width = step * math.Ceil(width/step-1e-6)
		low -= step / 2
	} else {
		low -= width / 2
	}
	if !(low+width > low) {
		width = max(math.Abs(low)*1e-6, 1e-300)
		low -= width / 2
	}
	edges := []float64{low}
	for i := 1.0; i <= histogramBins+2 && edges[len(edges)-1] <= high; i++ {
		edges = append(edges, low+i*width)
	}
	return edges
}

// steps returns the values of a distribution in order, or nil if it is not made of steps alone.
func steps(f quantile.Func) (values []float64) {
	below := 0.0
	for _, piece := range f.Pieces() {
		if piece.Low != piece.High {
			return nil
		}
		if piece.Rank > below {
			values, below = append(values, piece.Low), piece.Rank
		}
	}
	return slices.Compact(values)
}

// gridStep returns the usual gap between the values of step distributions, or 0.
func gridStep(funcs []quantile.Func) float64 {
	var gaps []float64
	for _, f := range funcs {
		values := steps(f)
		for i := 1; i < len(values); i++ {
			gaps = append(gaps, values[i]-values[i-1])
		}
	}
	if gaps == nil {
		return 0
	}
	slices.Sort(gaps)
	return gaps[len(gaps)/4]
}

// valueShares lists the values of two distributions that are made of steps, or returns nil.
func valueShares(ref, cur quantile.Func) (shares []share) {
	a, b := steps(ref), steps(cur)
	if a == nil || b == nil {
		return nil
	}
	values := slices.Sorted(slices.Values(append(a, b...)))
	// Summaries round, so one value may differ a little between the sides.
	rounding, below := 1e-6*(values[len(values)-1]-values[0]), math.Inf(-1)
	for _, value := range values {
		if upTo := value + rounding; value > below {
			shares = append(shares, share{Name: roundedTo(value, rounding), Reference: ref.CDF(upTo) - ref.CDF(below), Current: cur.CDF(upTo) - cur.CDF(below)})
			below = upTo
		}
	}
	return shares
}

// roundedTo writes value in the fewest digits that stay within tolerance.
func roundedTo(value, tolerance float64) string {
	if math.Abs(value) <= tolerance {
		return "0"
	}
	for digits := 1; digits < 17; digits++ {
		short, err := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
		if err == nil && math.Abs(short-value) <= tolerance {
			value = short
			break
		}
	}
	return strconv.FormatFloat(value, 'g', 15, 64)
}
