package history

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/judge/finding"
)

// lookBack finds the changes that began while the first cycle was being learnt, and so were taken for normal. It judges
// the first two cycles from the last window to the first. Such a change is then a finding that lasts to the end.
func (h *History) lookBack() (settled []Settled) {
	backwards, opts := h.calendar, h.opts
	backwards.backwards, opts.Settle = true, math.MaxInt
	l := newLearner(backwards, opts)
	var v Verdict
	for _, o := range slices.Backward(h.first) {
		mirrored := *o
		mirrored.Index, mirrored.Whole = -o.Index, true
		v = l.judge(&mirrored)
	}
	for i, f := range v.Findings {
		// One odd window is no change, and after a whole cycle the change was a finding when it came.
		if before := len(l.byKey[v.Keys[i]].held); before > 1 && before < len(h.first)/2 {
			signs := slices.Clone(finding.Signs(f))
			for j := range signs {
				reverse(&signs[j])
			}
			settled = append(settled, Settled{finding.Fold(signs, finding.Was, nil)[0], v.Keys[i], h.first[before].Index})
		}
	}
	return settled
}

// reverse makes what was usual the news.
func reverse(s *finding.Sign) {
	if s.Measure == finding.Distance { // it is the same both ways
		return
	}
	s.Usual, s.Now, s.Low, s.High = s.Now, s.Usual, s.Now, s.Now
	slices.Reverse(s.Rest[:])
	slices.Reverse(s.Values[:])
}
