package history

import (
	"slices"

	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
)

// lookBack takes the latest window, and finds the changes that began while little was known, and so were taken for
// normal. After two cycles, and more keenly after three, it judges the first cycle by the others as a reference. Such a
// change is then a finding in every window before it.
func (h *History) lookBack(latest *observation) (settled []Settled) {
	mostLooks := 2
	if h.senior.cycle() > keptMisses { // one such cycle already says all there is about the misses
		mostLooks = 1
	}
	if h.looks == mostLooks {
		h.first = nil
		return nil
	}
	h.first = append(h.first, latest)
	if latest.Index+1-h.first[0].Index < int64((2+h.looks)*h.senior.cycle()) {
		return nil
	}
	h.looks++
	l, early := newLearner(h.calendar, h.opts), 0
	l.isReference = true
	for _, o := range h.first {
		if o.Index < h.first[0].Index+int64(h.senior.cycle()) {
			early++
		} else {
			l.judge(o)
		}
	}
	if len(l.past) < FewestReferenceWindows {
		return nil
	}
	l.fix()
	l.begun = true
	start, lasted := l.judge(h.first[0]), map[feature.Key]int{}
	for i, o := range h.first[1:early] {
		l.judge(o)
		for _, key := range start.Keys {
			if s := l.byKey[key]; lasted[key] == i && s != nil && s.score > nearly {
				lasted[key]++
			}
		}
	}
	for i, key := range start.Keys {
		if lasted[key] > 0 { // one odd window is no change
			signs := slices.Clone(finding.Signs(start.Findings[i]))
			for j := range signs {
				reverse(&signs[j])
			}
			settled = append(settled, Settled{finding.Fold(signs, finding.Was, nil)[0], key, h.first[lasted[key]+1].Index})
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
