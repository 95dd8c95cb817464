package table

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

// A Trend follows the sampled numbers of a column, to tell ids and clocks from measurements.
type Trend struct {
	Count, Rises, UnitSteps, falls, Fractions int32
	Huge                                      bool // an integer was too long for a float64
	First, Last, least, most                  float64

	days  int32     // values such as 20250131
	whole []float64 // the first values, while all may be different integers
}

// Follow takes the next finite number.
func (t *Trend) Follow(v float64) {
	switch {
	case t.Count == 0:
		t.First, t.least, t.most = v, v, v
	case v > t.Last:
		if t.Rises, t.most = t.Rises+1, max(t.most, v); v-t.Last == 1 {
			t.UnitSteps++
		}
	case v < t.Last:
		t.falls, t.least = t.falls+1, min(t.least, v)
	}
	if v != math.Trunc(v) {
		t.Fractions++
	} else if t.days == t.Count && isDay(v) {
		t.days++
	}
	if t.Fractions > 0 || float64(t.Count) > t.most-t.least {
		t.whole = nil
	} else if len(t.whole) == int(t.Count) && t.Count < SampleRows {
		t.whole = append(t.whole, v)
	}
	t.Last = v
	t.Count++
}

func isDay(v float64) bool {
	if v < 19700101 || v > 21000101 {
		return false
	}
	year, month, day := int(v)/10000, time.Month(int(v)/100%100), int(v)%100
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Month() == month
}

// Describe says what a numeric column resembles.
func (t *Trend) Describe(c *Column) {
	c.Suspect = t.suspect(c.Name)
	c.Codes = t.Huge && t.Fractions == 0 && c.Suspect == ""
}

func namePattern(pattern string) func(string) bool {
	compiled := sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
	return func(name string) bool { return name != "" && compiled().MatchString(name) }
}

var (
	isIDName      = namePattern(`(?i:(^|[^a-z])(id|uid|idx)$|^(index|level_\d|key|row|serial|seq)$)|[a-z]I[dD]$`)
	isSerialName  = namePattern(`(?i:(^|[^a-z])(no|nr|num|number|key|code)\.?$)|[a-z](No|Nr|Num|Number|Key|Code)$`)
	isClockName   = namePattern(`(?i:(^|[^a-z])(t|ts|time|date|datetime|day|epoch|step|frame|at)($|[^a-z]))|[a-z](At|Time|Date)$`)
	isMeasureName = namePattern(`(?i)byte|size|mem|amount|total|value|price|cost|revenue|sales|cap|volume|count|freq|hz|population`)
)

// enoughRows is how many it takes for a pattern to count without a telling name.
const enoughRows = 20

// suspect returns what the column resembles if that is not a measurement.
func (t *Trend) suspect(name string) string {
	switch {
	case t.Count < 2:
		return ""
	case strings.Contains(strings.ToLower(name), "timestamp") || t.isClock(name):
		return "a clock"
	case t.Fractions == 0 && t.isID(name):
		return "an id"
	}
	return ""
}

func (t *Trend) isClock(name string) bool {
	within := func(from, to int) bool {
		return t.least > 0 && t.most < 10*t.least && unixTime(t.least).Year() >= from && unixTime(t.most).Year() < to && !unixTime(t.most).IsZero()
	}
	rising, isDays := t.falls == 0 && t.Rises > 0, t.days == t.Count
	// Sizes and sums of money reach a billion too, so Unix times in no order must lie close to today.
	if t.Count >= enoughRows && (isDays || rising && within(2001, 2050) || within(2015, 2035) && !isMeasureName(name)) {
		return true
	}
	return (rising || isDays || within(2001, 2050)) && isClockName(name)
}

func (t *Trend) isID(name string) bool {
	if t.Count >= enoughRows && (t.UnitSteps == t.Count-1 || t.Rises == t.Count-1 && isSerialName(name)) || isIDName(name) {
		return true
	}
	// Measurements in so narrow a range would repeat; all but one sample in 20,000 would.
	n := float64(len(t.whole))
	if n*(n-1)/2 < 10*(t.most-t.least+1) {
		return false
	}
	slices.Sort(t.whole)
	return len(slices.Compact(slices.Clone(t.whole))) == len(t.whole)
}
