package feature

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/summary/profile"
	"github.com/streamsw/streamsw/internal/summary/strata"
)

// A segment's feature is how much its mean differs from that of all rows. The mean is that of the logarithms of the
// numbers' sizes, which one wild row cannot spoil. Where signs differ there is also the mean of the signs, whose key
// has this Number.
const signBalance = 1

// Whole is the key of the mean of all rows, for that of a segment.
func (k Key) Whole() Key {
	return Key{Measure: finding.SegmentMean, Column: k.Column, Number: k.Number}
}

// A Segment has what it takes to put a segment's feature in the units of the data.
type Segment struct {
	// Whole is the mean of all rows, on the scale of the feature.
	Whole float64
	// Aspect says what the figures are, unless they are typical values of the column.
	Aspect string

	share   float64 // of the rows
	natural func(mean float64) float64
	// A set keeps one Segment for all the groups of a pair of columns, which have so many rows.
	groups []strata.Group
	mean   func(strata.Stats) sampleMean
	rows   float64
}

// Segment describes the segment of one of the Features.
func (s *Set) Segment(key Key) Segment {
	segment := s.segments[Key{Measure: key.Measure, Column: key.Column, Other: key.Other, Number: key.Number}]
	if at := slices.IndexFunc(segment.groups, func(g strata.Group) bool { return g.Value == key.Text }); at >= 0 {
		segment.share = segment.mean(segment.groups[at].Stats).rows / segment.rows
	}
	return segment
}

// Figures returns the typical values in a segment and in the other rows, given the mean of all and the feature's Value.
func (s Segment) Figures(whole, value float64) (segment, rest float64) {
	return s.natural(whole + value), s.natural(whole - value*s.share/(1-s.share))
}

func (s *Set) addSegments(table *profile.Profile) {
	const negligible = 0.02 // of the rows: a segment, or the numbers with another sign than the rest
	hasWhole := map[Key]bool{}
	for _, pair := range table.Segments() {
		by, of, whole := s.Column(pair.By.Name), s.Column(pair.Of.Name), pair.Whole
		if !by.hasCategories() || !of.hasNumbers() {
			continue
		}
		add := func(number float64, segment Segment, mean func(strata.Stats) sampleMean) {
			key := Key{Measure: finding.SegmentMean, Column: of.Name, Other: by.Name, Number: number}
			all := mean(whole)
			spread := math.Sqrt(all.variance)
			if !hasWhole[key.Whole()] && all.rows > 0 {
				s.Features = append(s.Features, Feature{Key: key.Whole(), Value: all.value, Error: spread / math.Sqrt(all.rows), Spread: spread})
				hasWhole[key.Whole()] = true
			}
			segment.Whole, segment.groups, segment.mean, segment.rows = all.value, pair.Groups, mean, all.rows
			s.segments[key] = segment
			for _, group := range pair.Groups {
				own := mean(group.Stats)
				if min(own.rows, all.rows-own.rows) < fewestLinked || own.rows < negligible*all.rows {
					continue
				}
				key.Text = group.Value
				standardError := differenceError(own, all)
				s.Features = append(s.Features, Feature{Key: key, Value: own.value - all.value, Error: standardError, Spread: spread})
			}
		}
		sign := math.Copysign(1, whole.Positive-whole.Negative)
		sizes := Segment{natural: func(mean float64) float64 { return sign * math.Exp(mean) }}
		if min(whole.Positive, whole.Negative) > negligible {
			sizes = Segment{Aspect: "absolute value", natural: math.Exp}
		}
		add(0, sizes, meanLogarithm)
		if share := max(whole.Positive, whole.Negative); share > negligible && share < 1-negligible {
			add(signBalance, Segment{Aspect: "mean sign", natural: func(mean float64) float64 { return mean }}, meanSign)
		}
	}
}

type sampleMean struct{ value, variance, rows float64 }

// differenceError is the standard error of a part's mean less that of the whole. The variance of a few rows is not to be
// trusted, so that of the whole counts for some more.
func differenceError(part, whole sampleMean) float64 {
	const trustedRows = 30
	share, gap := part.rows/whole.rows, part.value-whole.value
	rest := max(whole.variance-share*part.variance-share/(1-share)*gap*gap, 0) / (1 - share)
	ofMean := func(variance, rows float64) float64 {
		return (rows*variance + trustedRows*whole.variance) / (rows + trustedRows) / rows
	}
	return (1 - share) * math.Sqrt(ofMean(part.variance, part.rows)+ofMean(rest, whole.rows-part.rows))
}

func meanLogarithm(s strata.Stats) sampleMean { return sampleMean{s.LogMean, s.LogVariance, s.LogRows} }

// meanSign adds a little to the variance, since a rare sign comes in lumps of one row.
func meanSign(s strata.Stats) sampleMean {
	mean := s.Positive - s.Negative
	return sampleMean{mean, s.Positive + s.Negative - mean*mean + 4/(s.Rows+4), s.Rows}
}
