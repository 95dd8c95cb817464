package stats

import (
	"math"
	"slices"
)

// Shares compares the shares of two samples, of these sizes, that fall in a region. It needs no simulation.
type Shares struct{ Ref, Cur float64 }

// Range is what is known of a share.
type Range struct{ Low, High float64 }

// Known is the range of a share that is known exactly.
func Known(share float64) Range { return Range{share, share} }

// boundTails are the pooled shares of the tails that are compared on each slice.
var boundTails = [...]float64{0.25, 0.07, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6}

// Pool is the share of both samples together.
func (t Shares) Pool(ref, cur float64) float64 {
	return (ref*t.Ref + cur*t.Cur) / (t.Ref + t.Cur)
}

// Deviation is proportional to the standard error of a difference between the two shares.
func (t Shares) Deviation() float64 { return math.Sqrt(1/t.Ref + 1/t.Cur) }

// Region returns a two-sided p-value for the nearest two shares that the ranges allow: the likelihood-ratio test
// with a continuity correction, which follows Fisher's exact test, errs high on tiny counts, and takes fractional sizes.
func (t Shares) Region(ref, cur Range) float64 {
	if ref.Low > cur.Low {
		return Shares{t.Cur, t.Ref}.Region(cur, ref)
	}
	less, more := ref.High+0.5/t.Ref, cur.Low-0.5/t.Cur
	if less >= more {
		return 1
	}
	pooled := t.Pool(less, more)
	divergence := func(share float64) float64 {
		return share*math.Log(share/pooled) + (1-share)*math.Log((1-share)/(1-pooled))
	}
	return math.Erfc(math.Sqrt(max(t.Ref*divergence(less)+t.Cur*divergence(more), 0)))
}

// Least is about the p-value of a slice that separates the samples.
func (t Shares) Least() float64 {
	const fewestRegions = 4
	return min(fewestRegions*t.Region(Range{0, 0}, Range{1, 1}), 1)
}

// Tails tests the median, each tail and each pair of tails, and allows for their number. below returns each
// side's share below a point near the given pooled rank.
func (t Shares) Tails(below func(rank float64) (ref, cur Range)) float64 {
	const rarestRows = 3
	least, regions := t.Region(below(0.5)), 1.0
	for _, tail := range boundTails {
		if tail*(t.Ref+t.Cur) < rarestRows {
			break
		}
		refLow, curLow := below(tail)
		refHigh, curHigh := below(1 - tail)
		least = min(least, t.Region(refLow, curLow), t.Region(refHigh, curHigh),
			t.Region(refLow.upTo(refHigh), curLow.upTo(curHigh)))
		regions += 3
	}
	return min(least*regions, 1)
}

// upTo returns the share between two points.
func (s Range) upTo(upper Range) Range {
	return Range{max(upper.Low-s.High, 0), max(upper.High-s.Low, 0)}
}

// Simes combines positively related p-values into one (Simes, 1986).
func Simes(values []float64) float64 {
	p := 1.0
	for i, value := range slices.Sorted(slices.Values(values)) {
		p = min(p, value*float64(len(values))/float64(i+1))
	}
	return p
}
