package history

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
)

// A learner judges each window by all those that it has been given before.
type learner struct {
	calendar calendar
	opts     Options
	// A reference is learnt whole, and then fixed. begun is false for the first window of it, and of what follows.
	isReference, isFixed, begun bool

	// past has each window that was learnt from, traced the latest that were judged, and recent the latest usual ones.
	past, traced []*moment
	recent       []recentWindow
	series       []*series
	byKey        map[feature.Key]*series
	groups       map[groupKey]*group
	// free has the slots of the series that were dropped.
	free     []slot
	arrivals arrivals
	expected expected
}

type recentWindow struct {
	*observation
	at *moment
}

func newLearner(c calendar, opts Options) *learner {
	return &learner{
		calendar: c, opts: opts, byKey: map[feature.Key]*series{}, groups: map[groupKey]*group{},
		arrivals: arrivals{byPhase: map[int][]arrival{}},
	}
}

// cycle is the number of windows that it takes to know what is usual.
func (l *learner) cycle() int { return max(l.calendar.period(), recentWindows) }

// isLearning reports whether a window has less than a cycle before it.
func (l *learner) isLearning(index int64) bool {
	const fewestWindows = 4
	return !l.isFixed && (len(l.past) < fewestWindows || index-l.past[0].index < int64(l.cycle()))
}

// findPeers gives a window the others that were learnt from and are like it.
func (l *learner) findPeers(w *moment) {
	most := mostPeers
	if l.isFixed {
		most = keptMisses
	}
	w.peers, w.monthPeers = nil, nil
	for i := range l.calendar.cycles {
		w.peers = append(w.peers, peers(l.past, most, func(other *moment) bool { return other != w && other.place.phases[i] == w.place.phases[i] }))
	}
	for i, number := range w.place.days {
		if found := peers(l.past, 2, func(other *moment) bool { return other.place.days[i] == number }); number != 0 && len(found) == 2 {
			w.monthPeers = append(w.monthPeers, found)
		}
	}
}

// fix ends the learning of a reference.
func (l *learner) fix() {
	l.isFixed, l.begun = true, false
	for _, w := range l.past {
		l.findPeers(w)
	}
	for _, s := range l.series {
		if s.count > 0 {
			s.former = nil
			s.fix(l.past)
		}
	}
}

// tracedWindows is the number of windows that [History.Trace] gives.
const tracedWindows = 56

// judge gives the verdict on a window with rows, and learns from it.
func (l *learner) judge(o *observation) Verdict {
	v := Verdict{Index: o.Index, State: Usual}
	if l.isPartial(o) {
		v.State = Partial
	} else if l.isLearning(o.Index) {
		v.State = Learning
	}
	const spare = 64 // for new series
	at := &moment{index: o.Index, position: len(l.past), place: o.place, rows: float64(o.set.Rows)}
	at.records = make([]record, len(l.series)+len(l.free), len(l.series)+len(l.free)+spare)
	l.findPeers(at)
	l.traced = append(l.traced[max(len(l.traced)+1-tracedWindows, 0):], at)
	learns := v.State != Partial && !l.isFixed
	followed := l.follow(o, at, v.State == Partial, learns)
	const leastAlpha = 1e-15 // that Erfcinv can tell from 0
	by := &standard{tests: float64(max(len(followed), 1)), spreads: l.opts.MinDistance, onlyGross: v.State != Usual}
	by.deviations = math.Sqrt2 * math.Erfcinv(max(l.opts.Alpha/by.tests, leastAlpha))
	for _, s := range followed {
		if s.judge(at, by) {
			v.Returned = append(v.Returned, s.key)
		}
	}
	l.describe(&v, o, at, followed)
	if learns {
		l.learn(&v, o, at, followed)
	}
	l.begun = true
	l.arrivals.missed, l.arrivals.surprise = 0, 0
	return v
}

var rowsKey = feature.Key{Measure: finding.RowCount}

// measure lists the features that only a run of windows gives to one of them.
func (l *learner) measure(o *observation, partial bool) (features []feature.Feature) {
	const grossFactor = 10
	if _, usual := l.usualRows(o.place); !partial && usual != 0 && o.FirstRow == 0 {
		rows := math.Log(float64(o.set.Rows) / o.place.length)
		features = append(features, feature.Feature{Key: rowsKey, Value: rows, Error: 1, Spread: math.Log(grossFactor) / gross})
	}
	return append(features, l.distanceFeatures(o)...)
}

// follow returns the series that can judge a window, and its feature for each. It begins those that are new.
func (l *learner) follow(o *observation, at *moment, partial, learns bool) (followed []*series) {
	followed = make([]*series, 0, len(l.series))
	add := func(s *series) {
		f := &s.now.Feature
		f.Error *= math.Sqrt(float64(l.opts.Block))
		switch {
		case !(f.Error > 0 && math.Abs(f.Value)+f.Error < math.Inf(1)): // numbers so large or small that their squares are lost
		case s.count > 0:
			followed = append(followed, s)
		case learns:
			s.begin(*f, at)
		}
	}
	previous := new(series)
	for _, features := range [...][]feature.Feature{o.set.Features, l.measure(o, partial)} {
		for i := range features {
			f, s := &features[i], previous.next
			if s == nil || s.model == nil || s.key != f.Key {
				s = l.byKey[f.Key]
			}
			if s == nil {
				s = l.newSeries(f.Key)
			}
			s.listed, s.now.Feature, previous.next = o.Index, *f, s
			previous = s
			add(s)
		}
	}
	// A value is followed for a cycle after it was last frequent.
	l.series = slices.DeleteFunc(l.series, func(s *series) bool {
		if s.listed == o.Index {
			return false
		}
		isKept := l.isFixed && s.listedInReference || len(s.held) > 0
		if o.Index-s.listed > int64(l.cycle()) && !isKept {
			delete(l.byKey, s.key)
			l.free = append(l.free, s.slot)
			*s = series{} // it may still be the next of another
			return true
		}
		if f, ok := o.set.Find(s.key); ok {
			s.now.Feature = f
			add(s)
		}
		return false
	})
	return followed
}

// newSeries begins with the recent windows, if it is a share that they have too.
func (l *learner) newSeries(key feature.Key) *series {
	name := groupKey{key.Measure, key.Column, key.Measure == finding.NumberShare && key.Number <= 0}
	if l.groups[name] == nil {
		l.groups[name] = new(group)
	}
	own := slot{place: int32(len(l.series))}
	if last := len(l.free) - 1; last >= 0 {
		own, l.free = l.free[last], l.free[:last]
	}
	own.id++
	s := &series{key: key, model: &model{slot: own, unit: 1}, group: l.groups[name], listedInReference: !l.isFixed}
	l.series, l.byKey[key] = append(l.series, s), s
	for _, w := range l.recent {
		f, ok := w.set.Find(key)
		if !ok {
			continue
		}
		f.Error *= math.Sqrt(float64(l.opts.Block))
		if s.count == 0 {
			s.begin(f, w.at)
			continue
		}
		s.now.Feature, s.limit = f, math.Inf(1)
		s.read(&s.now, w.at)
		s.note(&s.now, math.NaN(), w.at)
		s.learn(w.at, false, 0, 0)
	}
	return s
}

// nearly is the part of its limit from which a feature in an unusual window is taken to have the same cause.
const nearly = 0.6

// learn takes a window that has been judged.
func (l *learner) learn(v *Verdict, o *observation, at *moment, followed []*series) {
	const rememberedCycles = 2
	unusual := func(s *series) bool { return v.State == Unusual && (s.score > nearly || len(s.held) > 0) }
	movedAway := false
	for _, s := range followed {
		// A wild row is no finding, and is no more to be expected again.
		if s.key.Measure == finding.Distance {
			movedAway = movedAway || unusual(s) || s.key == distanceKey && s.now.miss() > s.by.deviations*s.now.sampling
		}
		since := o.Index
		if len(s.held) > 0 {
			since = s.held[0].index
		}
		settled := s.learn(at, unusual(s), l.opts.Settle, rememberedCycles*l.cycle())
		if settled && slices.Contains(v.Keys, s.key) {
			f := v.Findings[slices.Index(v.Keys, s.key)]
			f.Description = finding.Fold(finding.Signs(f), finding.Was, nil)[0].Description
			v.Settled = append(v.Settled, Settled{f, s.key, since})
		}
	}
	slices.SortFunc(v.Settled, func(a, b Settled) int { return slices.Index(v.Keys, a.Key) - slices.Index(v.Keys, b.Key) })
	for _, g := range l.groups {
		if g.worst > 0 {
			g.worsts.add(g.worst)
		}
		g.worst = 0
	}
	l.learnVector(o, movedAway)
	if len(v.Settled) > 0 {
		l.recent = nil
	}
	if v.State != Unusual || len(v.Settled) > 0 {
		l.recent = append(l.recent[max(len(l.recent)+1-recentWindows, 0):], recentWindow{o, at})
	}
	l.past = append(l.past, at)
	l.arrive(o)
}
