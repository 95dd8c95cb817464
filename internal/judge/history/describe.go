package history

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/quantile"
)

// describe turns the scores of a window's features into its verdict.
func (l *learner) describe(v *Verdict, o *observation, at *moment, followed []*series) {
	v.PValue, v.Rows, v.Distance = 1, unknownPoint(o.Index), unknownPoint(o.Index)
	var signs []finding.Sign
	var keys []feature.Key
	for _, s := range followed {
		switch {
		case s.key.Measure == finding.RowCount:
			v.Rows, _ = s.point(at)
		case s.key.Measure == finding.Distance && s.key == distanceKey:
			v.Distance, _ = s.point(at)
		case s.score < nearly/2:
			continue
		}
		if !l.isEvidence(s, o) {
			continue
		}
		if !slices.Contains(l.opts.Ignore, s.key.Measure.Change()) {
			v.PValue = min(v.PValue, s.pValue())
		}
		if s.score > 1 {
			signs, keys = append(signs, l.signOf(s, o, at)), append(keys, s.key)
		}
	}
	v.Rows.Value = float64(o.set.Rows)
	nameEmbedding(signs, o.set)
	v.Findings = finding.Fold(signs, finding.Usually, l.opts.Ignore)
	for _, f := range v.Findings {
		lead := finding.Signs(f)[0]
		isLead := func(s finding.Sign) bool {
			return s.Measure == lead.Measure && s.Column == lead.Column && s.Strength == lead.Strength
		}
		v.State, v.Keys = Unusual, append(v.Keys, keys[max(slices.IndexFunc(signs, isLead), 0)])
	}
}

func (s *series) pValue() float64 {
	if s.score < nearly/2 {
		return 1 // as it would nearly always come out, and much sooner
	}
	return min(math.Erfc(s.score*s.by.deviations/math.Sqrt2)*s.by.tests, 1)
}

// isEvidence is false for a feature that only helps to read another, or that has a reason to change.
func (l *learner) isEvidence(s *series, o *observation) bool {
	// A column such as "month" repeats the same part of the date as it did in the recent windows.
	isDate := func(column string) bool {
		parts := o.dates[column]
		for i := 0; i < len(l.recent) && parts != 0; i++ {
			parts &= l.recent[i].dates[column]
		}
		return parts != 0
	}
	switch {
	case s.key.IsContext():
		return false
	case s.key.Measure == finding.DuplicateShare:
		// Among discrete values the share grows with the rows, but the chance that two rows are equal does not.
		chance := l.byKey[feature.EqualRows]
		return chance != nil && chance.score > nearly
	case s.key.Measure == finding.Distance:
		for column := range o.dates {
			median := l.byKey[feature.Key{Measure: finding.Distribution, Column: column, Number: 0.5}]
			if isDate(column) && median != nil && median.now.Value != median.now.forecasts[0] {
				return false
			}
		}
	}
	return s.key.Measure == finding.BlankShare || len(o.dates) == 0 || !isDate(s.key.Column) && !isDate(s.key.Other)
}

func (l *learner) signOf(s *series, o *observation, at *moment) finding.Sign {
	key, r := s.key, &s.now
	sign := finding.Sign{Measure: key.Measure, Strength: s.score * s.by.deviations, Text: key.Text, Number: key.Number, Other: schema.Source(key.Other)}
	sign.Column, sign.Aspect = key.Subject()
	switch key.Measure {
	case finding.BlankShare:
		isPresent := o.set.Column(key.Column) != nil
		wasPresent := slices.ContainsFunc(l.recent, func(w recentWindow) bool { return w.set.Column(key.Column) != nil })
		if isPresent != wasPresent {
			sign.Measure, sign.Usual, sign.Now = finding.Presence, oneIf(wasPresent), oneIf(isPresent)
			return sign
		}
	case finding.TextShare:
		sign.Text = o.set.Column(key.Column).Categories.Word()
	case finding.Distribution:
		c := o.set.Column(key.Column)
		sign.Values, sign.Rows = [2]quantile.Func{l.likeValues(s), c.Values}, c.Numbers.Effective()
	case finding.SegmentMean:
		return l.segmentSign(sign, s, o)
	}
	// The usual range is as wide as nine in ten misses, but goes no further than the feature has ever been.
	least, most := r.expected, r.expected
	for _, w := range l.past {
		if past := s.at(w); past != nil {
			least, most = min(least, past.value), max(most, past.value)
		}
	}
	sign.Now, sign.Usual = s.natural(r.Value, at), s.natural(r.expected, at)
	sign.Low, sign.High = s.natural(max(r.expected-r.usual*r.widening, least), at), s.natural(min(r.expected+r.usual*r.widening, most), at)
	return sign
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// likeValues returns a column in the recent window whose percentile was nearest to what is expected now.
func (l *learner) likeValues(s *series) (like quantile.Func) {
	least := math.Inf(1)
	for _, w := range l.recent {
		if c := w.set.Column(s.key.Column); c != nil && math.Abs(c.Values.At(s.key.Number)-s.now.expected) < least {
			like, least = c.Values, math.Abs(c.Values.At(s.key.Number)-s.now.expected)
		}
	}
	return like
}

// segmentSign puts a segment's difference from all rows together with what all rows were expected to be.
func (l *learner) segmentSign(sign finding.Sign, s *series, o *observation) finding.Sign {
	segment, r := o.set.Segment(s.key), &s.now
	whole := segment.Whole
	if all := l.byKey[s.key.Whole()]; all != nil && all.count > 1 {
		whole = all.now.expected
	}
	sign.Other, sign.Segment, sign.Aspect = "", finding.Segment{Column: s.key.Other, Value: s.key.Text}, segment.Aspect
	sign.Now, sign.Rest[1] = segment.Figures(segment.Whole, r.Value)
	sign.Usual, sign.Rest[0] = segment.Figures(whole, r.expected)
	return sign
}

// nameEmbedding blames a distance that no column explains on the table's embedding, if it has just one.
func nameEmbedding(signs []finding.Sign, set *feature.Set) {
	isOfColumn := func(s finding.Sign) bool { return s.Column != "" }
	if len(set.Embeddings) != 1 || slices.ContainsFunc(signs, isOfColumn) {
		return
	}
	for i := range signs {
		if signs[i].Measure == finding.Distance {
			signs[i].Column = set.Embeddings[0]
		}
	}
}
