package table

import (
	"math"
	"slices"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/times"
	"github.com/streamsw/streamsw/internal/schema"
)

// enoughValues is how many different values it takes for a pattern to count.
const enoughValues = 10

// A Trend follows the sampled numbers of a column, to tell counters and times from measurements.
type Trend struct {
	Count int32
	Huge  bool // an integer was too long for a float64

	last, step, least, most float64
	changes, highs, lows    int32 // values that differ from the last, and that pass all before them
	unitSteps, evenSteps    int32 // changes by 1, and by the same step as the last
	dates                   int32 // values such as 20250131
	hasFractions            bool
	whole                   []float64 // the first values, while they are integers that are in order or may all differ
}

// Follow takes the next finite number.
func (t *Trend) Follow(v float64) {
	if t.Count == 0 {
		t.least, t.most = v, v
	} else if v != t.last {
		t.followChange(v)
	}
	if v != math.Trunc(v) {
		t.hasFractions = true
	} else if t.dates == t.Count && isDate(v) {
		t.dates++
	}
	mayBeOrdered := t.changes < 2*enoughValues || 2*max(t.highs, t.lows) >= t.changes
	if t.hasFractions || float64(t.Count) > t.most-t.least && !mayBeOrdered {
		t.whole = nil
	} else if len(t.whole) == int(t.Count) && t.Count < SampleRows {
		t.whole = append(t.whole, v)
	}
	t.last = v
	t.Count++
}

func (t *Trend) followChange(v float64) {
	step := v - t.last
	t.changes++
	if math.Abs(step) == 1 {
		t.unitSteps++
	}
	if math.Abs(step-t.step) <= 1e-3*math.Abs(step) {
		t.evenSteps++
	}
	if v > t.most {
		t.highs++
	} else if v < t.least {
		t.lows++
	}
	t.step, t.least, t.most = step, min(t.least, v), max(t.most, v)
}

// isDate knows the digits of a month, a day, or a day and a time, such as 202501 and 2025013114.
func isDate(v float64) bool {
	_, ok := times.Digits(v)
	return ok && v > 9999 // a year alone may be a measurement, such as that of a birth
}

// Describe takes a column for the numbers that have been followed, and leaves it blank if there were none.
func (t *Trend) Describe(c *Column) {
	if t.Count == 0 {
		return
	}
	c.Kind = schema.Number
	if c.TimeOfDay {
		t.describeClock(c)
		return
	}
	c.Reason = t.reason()
	c.Codes = t.Huge && !t.hasFractions && c.Reason == schema.Compared
}

// describeClock is for seconds that may be times of day, as they are if they run one way.
func (t *Trend) describeClock(c *Column) {
	c.Spelled = true
	if t.isOrdered() {
		c.Reason = schema.Times
	}
}

// FollowStored takes a number that a binary format stores, with its bits if it is a 64-bit integer.
func (t *Trend) FollowStored(v float64, bits uint64) {
	if IsFinite(v) {
		t.Follow(v)
		t.Huge = t.Huge || IsHuge(v, bits)
	}
}

// reason applies the rules of docs/columns.md.
func (t *Trend) reason() schema.Reason {
	switch {
	case t.Count < enoughValues:
		return schema.Compared
	case t.dates == t.Count || t.isUnixTime():
		return schema.Times
	case t.isCounter():
		return schema.Counter
	}
	return schema.Compared
}

// labelReason is for the digits of text. Those of an id such as 2015-000001 spell a Unix time only by accident.
func (t *Trend) labelReason() schema.Reason {
	if t.dates < t.Count && t.isCounter() {
		return schema.Counter
	}
	return t.reason()
}

func (t *Trend) isCounter() bool { return t.isOrdered() && t.countsOn() || t.neverRepeats() }

// isOrdered reports whether the column runs one way, with a few rows out of turn at most.
func (t *Trend) isOrdered() bool {
	records := max(t.highs, t.lows)
	return records+1 >= enoughValues && 5*records >= 4*t.changes
}

// countsOn tells an ordered counter from a measurement by which the file is sorted.
func (t *Trend) countsOn() bool {
	even := 10*(t.evenSteps+1) >= 9*(t.Count-1)
	consecutive := t.changes > 100 && 10*t.unitSteps >= 9*t.changes
	farFromZero := 100*(t.most-t.least) < t.least
	return even || !t.hasFractions && (consecutive || farFromZero) && !t.startsInTail()
}

// startsInTail knows sorted measurements by how they thicken: a counter keeps its pace, or has lumps such as large orders.
func (t *Trend) startsInTail() bool {
	const leastRows, lumpDeviations = 100, 4
	n := len(t.whole)
	if n < leastRows || t.changes+1 == t.Count {
		return false
	}
	for rows, before, i := 1.0, 0.0, 1; i < n*6/10; i++ {
		if t.whole[i] == t.whole[i-1] {
			rows++
			continue
		}
		if before-rows > lumpDeviations*math.Sqrt(before+rows) {
			return false
		}
		rows, before = 1, rows
	}
	pace := func(from, to int) float64 { return math.Abs(t.whole[to]-t.whole[from]) / float64(to-from) }
	first, next, middle := pace(0, n/20), pace(n/20, n/5), pace(n/5, n*6/10)
	return first > 2*next && next > 1.3*middle
}

// neverRepeats knows a counter in any order. Measurements in so narrow a range would repeat in all but one sample in 20,000.
func (t *Trend) neverRepeats() bool {
	n := float64(len(t.whole))
	if n*(n-1)/2 < 10*(t.most-t.least+1) {
		return false
	}
	return len(slices.Compact(slices.Sorted(slices.Values(t.whole)))) == len(t.whole)
}

// isUnixTime asks more of numbers in no order, since sizes and sums of money reach a billion too.
func (t *Trend) isUnixTime() bool {
	const year = 366 * 24 * time.Hour
	first, last := times.Unix(t.least), times.Unix(t.most)
	if t.least <= 0 || t.most > 10*t.least || last.IsZero() {
		return false
	}
	if t.isOrdered() {
		return first.Year() >= 2001 && last.Year() < 2050
	}
	return first.Year() >= 2015 && last.Year() < 2033 && last.Sub(first) <= year
}

// digitsIn returns the number that the digits of a label such as "INV-17-0042" spell together.
func digitsIn(cell []byte) (v float64, ok bool) {
	for _, c := range cell {
		if c-'0' <= 9 {
			v, ok = 10*v+float64(c-'0'), true
		}
	}
	return v, ok && v < maxExact
}
