package history

import (
	"cmp"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
)

// recentWindows is the number of usual windows whose median is a feature's level.
const recentWindows = 7

// A forecast starts from one of two bases: the level, or the last usual value. To that it adds nothing, or the offset
// from the same base that is usual at this phase of a cycle. Forecast k has base k%bases and cycle k/bases-1.
const bases, mostForecasts = 2, bases * (1 + mostCycles)

// A model forecasts one feature, and knows how far it usually misses.
type model struct {
	recent []float64
	// Its records are those at its slot in the windows from the position born on. Their changes are in multiples of unit.
	slot   slot
	born   int
	unit   float64
	misses [mostForecasts]misses
	// These are running means over usual windows. noise is the error that a single row would have.
	rows, noise, spread float64
	// slack is the latest that was not 0.
	slack float64
	count int
}

// A slot is the place of a feature's record in each window. When the feature is dropped, another takes it with a new id.
type slot struct{ place, id int32 }

// A record is a feature in one window, its limits, and how far it was from what was expected and from each base.
type record struct {
	id               int32
	value, low, high float64
	miss             float64
	offsets          [bases]float64
}

// A moment is a window that has been judged, or is being. Its records lie side by side, since they are read together.
type moment struct {
	index int64
	// position counts the windows that were learnt from before it.
	position int
	place    place
	rows     float64
	// peers are the earlier windows at the same phase of each cycle, and monthPeers on the same day of a month.
	peers, monthPeers [][]*moment
	records           []record
}

func (w *moment) record(s slot) *record {
	if int(s.place) < len(w.records) && w.records[s.place].id == s.id {
		return &w.records[s.place]
	}
	return nil
}

// A reading is a feature beside its forecasts.
type reading struct {
	feature.Feature
	// forecasts is NaN for a cycle that has not come round.
	forecasts [mostForecasts]float64
	// expected is the forecast that has missed least, and usual is how far it misses. low and high span it and its rivals.
	expected, usual, low, high float64
	// deviation is that of a miss when nothing is wrong. widening is how much more this window may miss than others.
	deviation, sampling, widening float64
	rows                          float64
	index                         int64
}

// miss is how far the feature lies beyond all plausible forecasts.
func (r *reading) miss() float64 { return r.Value - min(max(r.Value, r.low), r.high) }

func (m *model) at(w *moment) *record {
	if w.position < m.born {
		return nil
	}
	return w.record(m.slot)
}

func (m *model) forecast(peers [][]*moment) (forecasts [mostForecasts]float64) {
	var room [bases][recentWindows + 1]float64
	forecasts[0], forecasts[1] = median(append(room[0][:0], m.recent...)), m.recent[len(m.recent)-1]
	for cycle := range mostCycles {
		var offsets [bases][]float64
		offsets[0], offsets[1] = room[0][:0], room[1][:0]
		for i := 0; cycle < len(peers) && i < len(peers[cycle]); i++ {
			if r := m.at(peers[cycle][i]); r != nil && !math.IsNaN(r.offsets[0]) {
				offsets[0], offsets[1] = append(offsets[0], r.offsets[0]), append(offsets[1], r.offsets[1])
			}
		}
		for base, own := range offsets {
			forecasts[(1+cycle)*bases+base] = forecasts[base] + m.unit*cautiousMedian(own)
		}
	}
	return forecasts
}

// read fills in a reading that has only its feature. The model has had a value.
func (m *model) read(r *reading, at *moment) {
	r.forecasts, r.rows, r.index = m.forecast(at.peers), at.rows, at.index
	best, least := 0, m.misses[0].cautious()
	for k, forecast := range r.forecasts {
		if !math.IsNaN(forecast) && m.misses[k].cautious() < least {
			best, least = k, m.misses[k].cautious()
		}
	}
	r.expected, r.usual, r.low, r.high = r.forecasts[best], m.misses[best].usual, r.forecasts[best], r.forecasts[best]
	// A cycle that matters in only a few of its phases wins no contest, so the longer ones always have a say.
	// So has the level, since the last value may have been a holiday's.
	for k := best - best%bases; k < mostForecasts; k++ {
		if forecast := r.forecasts[k]; k%bases <= best%bases && !math.IsNaN(forecast) {
			r.low, r.high = min(r.low, forecast), max(r.high, forecast)
		}
	}
	if math.IsInf(least, 1) {
		least = 0
	}
	r.sampling, r.widening = m.errorOf(r)
	r.deviation = hypot(r.sampling, least*r.widening/2)
}

// errorOf returns the deviation of a miss that sampling explains, and how much a small or a wide window enlarges others.
func (m *model) errorOf(r *reading) (sampling, widening float64) {
	const medianError = 1.25 // that of a median, in errors of a mean
	baseline := min(medianError/math.Sqrt(float64(len(m.recent))), 1)
	if r.Measure == finding.RowCount {
		return math.Hypot(1, baseline) * math.Exp(-(r.Value+r.expected)/4), 1
	}
	widening = math.Sqrt(max(m.rows/r.rows, 1))
	if r.Measure == finding.Distance {
		r.high += math.Log(widening) // fewer rows lie further from anything
		// Its error is unknown where columns go together, so the misses that were seen must count in full.
		// Novelty leaves out most of the ways in which they do.
		if r.Key == noveltyKey {
			return math.Hypot(r.Error, r.usual/4), 1
		}
		return math.Hypot(r.Error, r.usual/2), 1
	}
	// A window's own error grows with a change of unit, and must not hide that. In a few rows it may be the only sign
	// of a long tail, so there it counts for more.
	const mostGrowth, fewRows = 10, 30
	usual := m.noise / math.Sqrt(r.rows)
	growth := min(max(r.Error/usual, 1), mostGrowth)
	widening *= math.Sqrt(growth)
	if r.rows >= fewRows && r.Spread > m.spread {
		growth = max(growth*m.spread/r.Spread, 1)
	}
	own := growth * usual
	if r.Measure == finding.SegmentMean {
		own = max(own, r.Error) // logarithms have no unit, and a column that was constant has no usual error
	}
	return hypot(own, baseline*m.noise/math.Sqrt(m.rows)), widening
}

// note records a window, usual or not. Medians over several cycles are not moved by an incident, and do learn what recurs.
func (m *model) note(r *reading, limit float64, w *moment) {
	if lacking := int(m.slot.place) + 1 - len(w.records); lacking > 0 {
		w.records = append(w.records, make([]record, lacking)...)
	}
	change := func(from float64) float64 { return (r.Value - from) / m.unit }
	w.records[m.slot.place] = record{
		m.slot.id, r.Value, r.low - limit, r.high + limit, change(r.expected), [bases]float64{change(r.forecasts[0]), change(r.forecasts[1])},
	}
}

// noteMisses records how far each forecast missed, up to a limit beyond the best one's range.
func (m *model) noteMisses(r *reading, limit float64) {
	value := min(max(r.Value, r.low-limit), r.high+limit)
	for k, forecast := range r.forecasts {
		if miss := math.Abs(value - forecast); !math.IsNaN(miss) {
			m.misses[k].add(miss / r.widening)
		}
	}
}

// accept takes a usual value into the level.
func (m *model) accept(f *feature.Feature, rows float64) {
	if len(m.recent) == recentWindows {
		m.recent = m.recent[:copy(m.recent, m.recent[1:])]
	}
	m.recent, m.count = append(slices.Grow(m.recent, recentWindows-len(m.recent)), f.Value), m.count+1
	gain := 1 / float64(min(m.count, recentWindows))
	m.rows += gain * (rows - m.rows)
	m.noise += gain * (f.Error*math.Sqrt(rows) - m.noise)
	m.spread += gain * (f.Spread - m.spread)
	m.slack = cmp.Or(f.Slack, m.slack)
}

// settle moves the model to where the latest windows were. Their values may be in another unit, and vary accordingly.
func (m *model) settle(held []reading) {
	middle := func(of func(*reading) float64) float64 {
		values := make([]float64, len(held))
		for i := range held {
			values[i] = of(&held[i])
		}
		return median(values)
	}
	level, factor := held[0].forecasts[0], 1.0
	if held[0].Measure == finding.Distribution { // no other feature has a unit
		factor = middle(func(r *reading) float64 { return r.Spread }) / m.spread
	}
	moved := middle(func(r *reading) float64 { return r.Value - factor*(r.expected-level) })
	for i, value := range m.recent {
		m.recent[i] = moved + factor*(value-level)
	}
	for k := range m.misses {
		m.misses[k].scale(factor)
	}
	m.unit, m.spread, m.slack = factor*m.unit, factor*m.spread, factor*m.slack
	m.rows = middle(func(r *reading) float64 { return r.rows })
	m.noise = middle(func(r *reading) float64 { return r.Error * math.Sqrt(r.rows) })
}

// fix makes the level that of all windows so far, and measures the misses from it.
func (m *model) fix(past []*moment) {
	past = slices.DeleteFunc(slices.Clone(past), func(w *moment) bool { return m.at(w) == nil })
	var values []float64
	for _, w := range past {
		values = append(values, m.at(w).value)
	}
	level := median(values)
	m.recent, m.misses, m.unit = slices.Repeat([]float64{level}, min(len(values), recentWindows)), [mostForecasts]misses{}, 1
	for _, w := range past {
		r := m.at(w)
		r.offsets = [bases]float64{r.value - level, r.value - level}
	}
	for n := range min(len(past), keptMisses) {
		w := past[n*len(past)/min(len(past), keptMisses)]
		m.noteMisses(&reading{Feature: feature.Feature{Value: m.at(w).value}, forecasts: m.forecast(w.peers), widening: 1}, math.Inf(1))
	}
}

func (m *model) clone() *model {
	clone := *m
	clone.recent = slices.Clone(m.recent)
	for k := range clone.misses {
		clone.misses[k].sizes = slices.Clone(m.misses[k].sizes)
	}
	return &clone
}
