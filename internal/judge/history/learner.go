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

	// places has each window that was learnt from. Its position there stands for it.
	places []place
	first  int64
	// recent has the latest of them that were usual.
	recent []recentWindow
	series []*series
	byKey  map[feature.Key]*series
	groups map[groupKey]*group
	// dates are those of the window before.
	dates    map[string]uint
	arrivals arrivals
	expected expected
	warmed   float64 // what warm read, so that the compiler keeps the reads
}

type recentWindow struct {
	set *feature.Set
	at  *moment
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
	return !l.isFixed && (len(l.places) < fewestWindows || index-l.first < int64(l.cycle()))
}

// momentOf finds the peers of a window. The one at position self is not its own.
func (l *learner) momentOf(p place, self int) *moment {
	at, most := &moment{position: self}, mostPeers
	if l.isFixed {
		most = keptMisses
	}
	isSelf := func(position int) bool { return position == self }
	for i := range l.calendar.cycles {
		positions := peers(l.places, most, func(other place) bool { return other.phases[i] == p.phases[i] })
		at.peers = append(at.peers, slices.DeleteFunc(positions, isSelf))
	}
	for i, number := range p.days {
		if positions := peers(l.places, 2, func(other place) bool { return other.days[i] == number }); number != 0 && len(positions) == 2 {
			at.monthPeers = append(at.monthPeers, positions)
		}
	}
	return at
}

// fix ends the learning of a reference.
func (l *learner) fix() {
	l.isFixed, l.begun = true, false
	peersAt := map[int][][]int{}
	for _, s := range l.series {
		if s.count == 0 {
			continue
		}
		s.former = nil
		s.fix(func(position int) [][]int {
			if peersAt[position] == nil {
				peersAt[position] = l.momentOf(l.places[position], position).peers
			}
			return peersAt[position]
		})
	}
}

// judge gives the verdict on a window with rows, and learns from it.
func (l *learner) judge(o *observation) Verdict {
	v := Verdict{Index: o.Index, State: Usual}
	if l.isPartial(o) {
		v.State = Partial
	} else if l.isLearning(o.Index) {
		v.State = Learning
	}
	at := l.momentOf(o.place, len(l.places))
	at.index, at.rows = o.Index, float64(o.set.Rows)
	learns := v.State != Partial && !l.isFixed
	followed := l.follow(o, at, v.State == Partial, learns)
	const leastAlpha = 1e-15 // that Erfcinv can tell from 0
	by := &standard{tests: float64(max(len(followed), 1)), spreads: l.opts.MinDistance, onlyGross: v.State != Usual}
	by.deviations = math.Sqrt2 * math.Erfcinv(max(l.opts.Alpha/by.tests, leastAlpha))
	l.warm(followed, at)
	for _, s := range followed {
		if s.judge(at, by) {
			v.Returned = append(v.Returned, s.key)
		}
	}
	l.describe(&v, o, followed)
	if learns {
		l.learn(&v, o, at, followed)
	}
	l.begun, l.dates = true, o.dates
	l.arrivals.missed, l.arrivals.surprise = 0, 0
	return v
}

// warm reads the old records that the forecasts need. They have left the cache, and in a short loop the waits overlap.
func (l *learner) warm(followed []*series, at *moment) {
	positions, sum := slices.Concat(at.peers...), 0.0
	for _, s := range followed {
		for _, position := range positions {
			if i := position - s.born; i >= 0 && i < len(s.past) {
				sum += s.past[i].value
			}
		}
	}
	l.warmed = sum
}

var rowsKey = feature.Key{Measure: finding.RowCount}

// measure lists the features that only a run of windows gives to one of them.
func (l *learner) measure(o *observation, partial bool) (features []feature.Feature) {
	const grossFactor = 10
	if _, usual := l.usualRows(o.place); !partial && usual != 0 && o.FirstRow == 0 {
		rows := math.Log(float64(o.set.Rows) / o.place.length)
		features = append(features, feature.Feature{Key: rowsKey, Value: rows, Error: 1, Spread: math.Log(grossFactor) / gross})
	}
	if distance, ok := l.distanceFeature(o); ok {
		features = append(features, distance)
	}
	return features
}

// follow returns the series that can judge a window, and its feature for each. It begins those that are new.
func (l *learner) follow(o *observation, at *moment, partial, learns bool) (followed []*series) {
	followed = make([]*series, 0, len(l.series))
	add := func(s *series, f feature.Feature) {
		f.Error *= math.Sqrt(float64(l.opts.Block))
		switch {
		case !(f.Error > 0 && math.Abs(f.Value)+f.Error < math.Inf(1)): // numbers so large or small that their squares are lost
		case s.count > 0:
			s.now.Feature, followed = f, append(followed, s)
		case learns:
			s.begin(f, at)
			s.addPoint(Point{o.Index, f.Value, math.NaN(), math.NaN()})
		}
	}
	previous := new(series)
	for _, features := range [...][]feature.Feature{o.set.Features, l.measure(o, partial)} {
		for _, f := range features {
			s := previous.next
			if s == nil || s.model == nil || s.key != f.Key {
				s = l.byKey[f.Key]
			}
			if s == nil {
				s = l.newSeries(f.Key)
			}
			s.listed, previous.next = o.Index, s
			previous = s
			add(s, f)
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
			*s = series{} // it may still be the next of another
			return true
		}
		if f, ok := o.set.Find(s.key); ok {
			add(s, f)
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
	s := &series{key: key, model: new(model), trace: new([tracedWindows]Point), group: l.groups[name], listedInReference: !l.isFixed}
	l.series, l.byKey[key] = append(l.series, s), s
	for _, w := range l.recent {
		f, ok := w.set.Find(key)
		if !ok {
			continue
		}
		f.Error *= math.Sqrt(float64(l.opts.Block))
		s.addPoint(Point{w.at.index, f.Value, math.NaN(), math.NaN()})
		if s.count == 0 {
			s.begin(f, w.at)
			continue
		}
		s.now.Feature, s.limit = f, math.Inf(1)
		s.read(&s.now, w.at)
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
		movedAway = movedAway || s.key == distanceKey && (unusual(s) || s.now.miss() > s.by.deviations*s.now.sampling)
		since := o.Index
		if len(s.held) > 0 {
			since = s.held[0].index
		}
		settled := s.learn(at, unusual(s), l.opts.Settle, rememberedCycles*l.cycle())
		if i := slices.Index(v.Keys, s.key); settled && i >= 0 {
			v.Settled = append(v.Settled, Settled{i, since})
		}
	}
	slices.SortFunc(v.Settled, func(a, b Settled) int { return a.Finding - b.Finding })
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
		l.recent = append(l.recent[max(len(l.recent)+1-recentWindows, 0):], recentWindow{o.set, at})
	}
	if len(l.places) == 0 {
		l.first = o.Index
	}
	l.places = append(l.places, o.place)
	l.arrive(o)
}
