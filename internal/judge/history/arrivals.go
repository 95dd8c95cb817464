package history

import (
	"math"
	"slices"
	"time"

	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
)

// arrivals knows when rows come: which windows are usually empty, and how early the others end.
type arrivals struct {
	// byPhase has the latest windows at each place in the longest cycle, the empty ones too.
	byPhase map[int][]arrival
	// windows have rows, and gaps are runs of windows that should have had some.
	windows, gaps int
	latest        int64
	// missed counts those since the latest window with rows, and surprise is minus the logarithm of their chance.
	missed   int
	surprise float64
}

type arrival struct {
	rows float64
	// idle is the time from the last row to the window's end.
	idle time.Duration
}

func (l *learner) longestPhase(p place) int { return p.phases[len(l.calendar.cycles)-1] }

// usualRows returns the rows of the latest windows at a place, in rising order, and the typical number.
func (l *learner) usualRows(p place) (rows []float64, typical float64) {
	for _, a := range l.arrivals.byPhase[l.longestPhase(p)] {
		rows = append(rows, a.rows)
	}
	if rows == nil {
		return nil, math.NaN()
	}
	slices.Sort(rows)
	return rows, rows[len(rows)/2]
}

// arrive records a window with rows, and the empty ones before it.
func (l *learner) arrive(o *observation) {
	a := &l.arrivals
	record := func(p place, latest arrival) {
		const kept = 5
		list := append(a.byPhase[l.longestPhase(p)], latest)
		if !l.isReference {
			list = list[max(len(list)-kept, 0):]
		}
		a.byPhase[l.longestPhase(p)] = list
	}
	// A gap as long as the cycle is an outage, which says nothing of when rows are due.
	if gap := o.Index - a.latest - 1; a.windows > 0 && gap > 0 {
		wasDue := false
		for index := a.latest + 1; index < min(o.Index, a.latest+1+int64(l.calendar.period())); index++ {
			p := l.calendar.placeOf(index)
			_, typical := l.usualRows(p)
			wasDue = wasDue || typical > 0
			if gap < int64(l.calendar.period()) {
				record(p, arrival{})
			}
		}
		if wasDue {
			a.gaps++
		}
	}
	a.windows, a.latest = a.windows+1, o.Index
	record(o.place, arrival{float64(o.set.Rows), o.place.end.Sub(o.Last)})
}

// isOverdue reports whether a window that never came should have, and the chance of such a gap.
func (l *learner) isOverdue(index int64) (p float64, overdue bool) {
	const rareGap = 0.1
	a := &l.arrivals
	rows, typical := l.usualRows(l.calendar.placeOf(index))
	if !(typical > 0) || l.isLearning(index) {
		return 1, false
	}
	a.missed, a.surprise = a.missed+1, a.surprise+surpriseOfNone(rows)
	p = math.Exp(-a.surprise)
	return p, p <= l.opts.Alpha && math.Pow(float64(a.gaps)/float64(a.windows), float64(a.missed)) <= rareGap
}

// appendEmpty adds the verdict on a window without rows, if that is unusual. One that was delivered empty is so even
// without a history, unless others at its place in the cycle have been empty.
func (l *learner) appendEmpty(verdicts []Verdict, index int64, delivered bool) []Verdict {
	p, overdue := l.isOverdue(index)
	rows, _ := l.usualRows(l.calendar.placeOf(index))
	if !overdue && delivered && !slices.Contains(rows, 0) {
		p, overdue = 0, true
	}
	if !overdue || slices.Contains(l.opts.Ignore, finding.Rows) {
		return verdicts
	}
	sign := finding.Sign{Measure: finding.RowCount, Strength: 1}
	if rows = slices.DeleteFunc(rows, func(count float64) bool { return count == 0 }); len(rows) > 0 {
		odd := len(rows) / 4 // at either end, since incidents are among them
		sign.Low, sign.High, sign.Usual = rows[odd], rows[len(rows)-1-odd], median(rows)
		sign.Strength = 2 * math.Sqrt(sign.Usual)
	}
	findings := finding.Fold([]finding.Sign{sign}, finding.Usually, nil)
	if len(rows) == 0 {
		findings[0].Description = "0 rows"
	}
	return append(verdicts, Verdict{
		Index: index, State: Unusual, PValue: p, Rows: Point{index, 0, sign.Low, sign.High}, Distance: unknownPoint(index),
		Findings: findings, Keys: []feature.Key{rowsKey},
	})
}

// surpriseOfNone is minus the logarithm of the chance of 0, for a negative binomial count that varies as these do.
func surpriseOfNone(counts []float64) float64 {
	const leastDispersion = 0.05
	var mean, squares float64
	for _, count := range counts {
		mean, squares = mean+count/float64(len(counts)), squares+count*count/float64(len(counts))
	}
	dispersion := max(squares/(mean*mean)-1, 0) + leastDispersion
	return math.Log1p(mean*dispersion) / dispersion
}

// isPartial reports whether the data begins well after a window does, or ends well before its rows usually do.
func (l *learner) isPartial(o *observation) bool {
	const leastShare, spacings = 0.05, 8
	if o.Whole || o.First.IsZero() || l.calendar.IsZero() {
		return false
	}
	covered := o.Last.Sub(o.First)
	slack := max(time.Duration(leastShare*float64(l.calendar.Duration())), covered/time.Duration(o.set.Rows)*spacings)
	// A few stray rows often come before the first whole window.
	if !l.begun && (o.First.Sub(o.place.start) > slack || o.set.Rows < spacings) {
		return true
	}
	if !o.last {
		return false
	}
	like := l.arrivals.byPhase[l.longestPhase(o.place)]
	if len(like) == 0 && len(l.past) > 0 {
		like = l.arrivals.byPhase[l.longestPhase(l.past[len(l.past)-1].place)]
	}
	var idle []float64
	for _, a := range like {
		if a.rows > 0 {
			idle = append(idle, float64(a.idle))
		}
	}
	if idle == nil {
		return covered > 0 && o.place.end.Sub(o.Last) > slack
	}
	return float64(o.place.end.Sub(o.Last)) > median(idle)+float64(slack)
}
