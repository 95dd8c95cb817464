package history

import (
	"cmp"
	"math"

	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
)

// A series follows one feature from window to window.
type series struct {
	key feature.Key
	*model
	group *group
	// listed is the index of the last window whose set listed the feature.
	listed            int64
	listedInReference bool
	// next is the series whose feature came after this one's there. It is likely to again.
	next *series

	// held has the latest run of unusual windows, which are kept out of the level until they settle.
	held []reading
	// former is the model from before a change settled, at formerUntil. A return to it is no change.
	former      *model
	formerUntil int

	// These are of the window that is being judged. limit is the largest usual miss, and score its miss over that.
	now          reading
	by           *standard
	score, limit float64
}

// A group is the features of one kind in one column. If some or other of them jumps in most windows, as the shares of a
// shop's products do, all are held to the group's usual worst score.
type group struct {
	worst  float64
	worsts misses
}

type groupKey struct {
	measure finding.Measure
	column  string
	// isDefault sets 0 and -1 apart from the other numbers, since they are what a broken pipeline fills in.
	isDefault bool
}

// burstiness is 1 or more, and multiplies the deviations of the group's features.
func (g *group) burstiness() float64 {
	const ordinaryWorst = 2 // deviations
	if g.worsts.count() < recentWindows {
		return 1
	}
	// The first weekend is a surprise in any column, so among few windows the two worst do not count.
	return max(1, min(g.worsts.usual, g.worsts.largest[2])/ordinaryWorst)
}

// gross is a change, in standard deviations of the rows, that counts even while little is known.
const gross = 1.5

// A standard says how far a feature must miss to be unusual.
type standard struct {
	// deviations are those of a miss, and spreads are standard deviations of the rows.
	deviations, spreads float64
	// tests is what a p-value is multiplied by.
	tests float64
	// onlyGross is for a window that is partial or comes early.
	onlyGross bool
}

func (s *series) limitOf(r *reading, m *model) float64 {
	by := s.by
	limit := by.deviations * r.deviation * s.group.burstiness()
	if s.key.Measure == finding.SegmentMean {
		limit *= 1 + recentWindows/float64(m.count) // a segment that is seldom seen may be a single customer
	}
	switch s.key.Measure {
	case finding.Distance:
		// On the scale of logarithms, a few large misses would allow a hundred times the usual distance.
		limit = max(min(limit, 1+math.Log(max(limit, 1))), by.deviations*r.sampling)
		limit = math.Log(max(math.Exp(r.high+limit)+r.Slack, by.spreads, gross*oneIf(by.onlyGross))) - r.high
	case finding.RowCount:
		// Losing most rows is so common a fault that less proof of it will do.
		const lessProof = 0.65
		if r.miss() < 0 {
			limit = min(limit, max(lessProof*limit, math.Ln2, by.deviations*r.sampling))
		}
	default:
		limit = max(limit+min(m.slack, cmp.Or(r.Slack, m.slack)), by.spreads*m.spread)
	}
	if !by.onlyGross {
		return limit
	}
	if s.key.Measure == finding.Distribution {
		// One window says nothing of how much windows differ.
		const firstWindow = 8
		return max(limit, max(m.spread, m.noise)*(1+firstWindow/float64(m.count*m.count)))
	}
	return max(limit, gross*m.spread)
}

// judge scores the feature in s.now. It reports whether that is back where it was before a change settled.
func (s *series) judge(at *moment, by *standard) (returned bool) {
	s.by = by
	s.read(&s.now, at)
	s.limit = s.limitOf(&s.now, s.model)
	if s.former != nil && at.position <= s.formerUntil && math.Abs(s.now.miss()) > s.limit/2 {
		then := s.now
		s.former.read(&then, at)
		if limit := s.limitOf(&then, s.former); math.Abs(then.miss()) < min(limit, math.Abs(s.now.miss())/2) {
			s.model, s.former, s.now, s.limit, returned = s.former, nil, then, limit, true
		}
	}
	if math.Abs(s.now.miss()) > s.limit {
		s.allowForMonths(at)
	}
	miss := math.Abs(s.now.miss())
	if s.isOneSided() {
		miss = max(s.now.miss(), 0)
	}
	s.score = miss / s.limit
	s.note(&s.now, s.limit, at)
	// A run is one surprise, and a distance has no others to take turns with.
	if len(s.held) == 0 && s.key.Measure != finding.Distance {
		s.group.worst = max(s.group.worst, min(miss, s.limit)/s.now.deviation)
	}
	return returned
}

// isOneSided reports whether only a rise is a sign of something.
func (s *series) isOneSided() bool {
	return s.key.Measure == finding.Distance || s.key.Measure == finding.DuplicateShare
}

// allowForMonths expects what happened on the same day of both of the last two months, give or take a half.
func (s *series) allowForMonths(at *moment) {
	for _, peers := range at.monthPeers {
		if a, b := s.at(peers[0]), s.at(peers[1]); a != nil && b != nil {
			if jump := s.unit * cautiousMedian([]float64{a.miss, b.miss}); math.Abs(jump) > s.limit/2 {
				s.now.low, s.now.high = min(s.now.low, s.now.expected+1.5*jump), max(s.now.high, s.now.expected+1.5*jump)
			}
		}
	}
}

// begin takes a first value.
func (s *series) begin(f feature.Feature, at *moment) {
	unknown := math.NaN()
	s.note(&reading{Feature: f, expected: f.Value, forecasts: [mostForecasts]float64{unknown, unknown}}, unknown, at)
	s.accept(&f, at.rows)
}

// learn takes the window that was judged. It reports whether a change has settled with it.
func (s *series) learn(at *moment, unusual bool, settle, remember int) (settled bool) {
	if !unusual || len(s.held) == 0 {
		s.noteMisses(&s.now, s.limit) // a run is one surprise
	}
	if !unusual {
		s.accept(&s.now.Feature, at.rows)
		s.held = s.held[:0]
		return false
	}
	if s.held = append(s.held, s.now); len(s.held) < settle {
		return false
	}
	if s.key.Measure == finding.Distance {
		s.model, s.held = &model{slot: s.slot, born: at.position + 1, unit: 1, misses: s.misses}, nil // the expected window moves instead
		return true
	}
	if s.former == nil || at.position > s.formerUntil {
		s.former, s.formerUntil = s.clone(), at.position+remember
	}
	s.settle(s.held)
	s.held = nil
	return true
}

// point is the feature in a window, in the units of the data. It reports whether it was measured there.
func (s *series) point(w *moment) (Point, bool) {
	r := w.record(s.slot)
	if r == nil {
		return unknownPoint(w.index), false
	}
	low := r.low
	if s.isOneSided() {
		low = math.Inf(-1)
	}
	return Point{w.index, s.natural(r.value, w), s.natural(low, w), s.natural(r.high, w)}, true
}

func (s *series) natural(value float64, w *moment) float64 {
	if s.key.Measure == finding.RowCount {
		return w.place.length * s.key.Natural(value)
	}
	return s.key.Natural(value)
}

func unknownPoint(index int64) Point { return Point{index, math.NaN(), math.NaN(), math.NaN()} }
