package report

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/internal/judge/feature"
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

// gridStep returns the usual gap between the values of step distributions, or 0.
func gridStep(funcs []quantile.Func) float64 {
	var gaps []float64
	for _, f := range funcs {
		values := slices.Sorted(maps.Keys(feature.Steps(f)))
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
func valueShares(ref, cur quantile.Func) []share {
	sides := [2]map[float64]float64{feature.Steps(ref), feature.Steps(cur)}
	if sides[0] == nil || sides[1] == nil {
		return nil
	}
	values := slices.AppendSeq(slices.Collect(maps.Keys(sides[0])), maps.Keys(sides[1]))
	slices.Sort(values)
	values = slices.Compact(values)
	// Summaries round, so one value may differ a little between the sides.
	rounding := 1e-6 * (values[len(values)-1] - values[0])
	var shares []share
	for i, value := range values {
		if i == 0 || value-values[i-1] > rounding {
			shares = append(shares, share{Name: roundedTo(value, rounding)})
		}
		shares[len(shares)-1].Reference += sides[0][value]
		shares[len(shares)-1].Current += sides[1][value]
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
