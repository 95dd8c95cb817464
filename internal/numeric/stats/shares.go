package stats

import "math"

// Shares compares the shares of two samples, of these sizes, that fall in a region. It needs no simulation.
type Shares struct{ Ref, Cur float64 }

// Range is what is known of a share.
type Range struct{ Low, High float64 }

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
