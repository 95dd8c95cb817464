package drift

import (
	"math"
	"slices"
)

// shareTest compares the shares of two samples that fall in a region. It needs no simulation.
type shareTest struct{ refSize, curSize float64 }

// shareRange is what is known of a share.
type shareRange struct{ low, high float64 }

// boundTails are the pooled shares of the tails that are compared on each slice.
var boundTails = [...]float64{0.25, 0.07, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6}

func (t shareTest) pool(ref, cur float64) float64 {
	return (ref*t.refSize + cur*t.curSize) / (t.refSize + t.curSize)
}

// deviation is proportional to the standard error of a difference between the two shares.
func (t shareTest) deviation() float64 { return math.Sqrt(1/t.refSize + 1/t.curSize) }

// region returns a two-sided p-value for the nearest two shares that the ranges allow: the likelihood-ratio test
// with a continuity correction, which follows Fisher's exact test, errs high on tiny counts, and takes fractional sizes.
func (t shareTest) region(ref, cur shareRange) float64 {
	if ref.low > cur.low {
		return shareTest{t.curSize, t.refSize}.region(cur, ref)
	}
	less, more := ref.high+0.5/t.refSize, cur.low-0.5/t.curSize
	if less >= more {
		return 1
	}
	pooled := t.pool(less, more)
	divergence := func(share float64) float64 {
		return share*math.Log(share/pooled) + (1-share)*math.Log((1-share)/(1-pooled))
	}
	return math.Erfc(math.Sqrt(max(t.refSize*divergence(less)+t.curSize*divergence(more), 0)))
}

// least is about the p-value of a slice that separates the samples.
func (t shareTest) least() float64 {
	const fewestRegions = 4
	return min(fewestRegions*t.region(shareRange{0, 0}, shareRange{1, 1}), 1)
}

// slice tests the median, each tail and each pair of tails, and allows for their number. below returns each
// side's share below a point near the given pooled rank.
func (t shareTest) slice(below func(rank float64) (ref, cur shareRange)) float64 {
	const rarestRows = 3
	least, regions := t.region(below(0.5)), 1.0
	for _, tail := range boundTails {
		if tail*(t.refSize+t.curSize) < rarestRows {
			break
		}
		refLow, curLow := below(tail)
		refHigh, curHigh := below(1 - tail)
		least = min(least, t.region(refLow, curLow), t.region(refHigh, curHigh),
			t.region(refLow.upTo(refHigh), curLow.upTo(curHigh)))
		regions += 3
	}
	return min(least*regions, 1)
}

// upTo returns the share between two points.
func (s shareRange) upTo(upper shareRange) shareRange {
	return shareRange{max(upper.low-s.high, 0), max(upper.high-s.low, 0)}
}

// simes combines positively related p-values into one (Simes, 1986).
func simes(values []float64) float64 {
	p := 1.0
	for i, value := range slices.Sorted(slices.Values(values)) {
		p = min(p, value*float64(len(values))/float64(i+1))
	}
	return p
}
