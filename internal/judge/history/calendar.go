package history

import (
	"slices"
	"time"

	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/internal/judge/feature"
)

const (
	day  = 24 * time.Hour
	week = 7 * day
	// mostCycles is the number of cycles that are learnt at once, and mostPeriod the windows in the longest.
	mostCycles, mostPeriod = 2, 700
)

// A calendar knows which windows are alike.
type calendar struct {
	window.Calendar
	// cycles rise in length. If the windows have none there is one of a single window, which learns a trend.
	cycles []time.Duration
}

func calendarOf(windows window.Calendar) calendar {
	c, length := calendar{Calendar: windows}, windows.Duration()
	for _, cycle := range []time.Duration{time.Hour, day, week} {
		if length > 0 && cycle%length == 0 && cycle > length && cycle <= mostPeriod*length {
			c.cycles = append(c.cycles, cycle)
		}
	}
	if c.cycles = c.cycles[max(len(c.cycles)-mostCycles, 0):]; len(c.cycles) == 0 {
		c.cycles = []time.Duration{length}
	}
	return c
}

// period is the number of windows in the longest cycle.
func (c calendar) period() int {
	if c.IsZero() {
		return 1
	}
	return int(c.cycles[len(c.cycles)-1] / c.Duration())
}

// A place is where a window lies in each cycle.
type place struct {
	start, end time.Time
	phases     [mostCycles]int
	// days has a day's number in its month, from the start and from the end, among all days and among weekdays.
	// One that does not apply is 0.
	days [4]int
	// length is 1 but for a short or long month, or a day on which the clock is changed.
	length float64
}

func (c calendar) placeOf(index int64) place {
	if c.IsZero() {
		return place{length: 1}
	}
	p := place{start: c.Start(index), end: c.Start(index + 1)}
	p.length = float64(max(p.end.Sub(p.start), time.Second)) / float64(c.Duration())
	hour, minute, second := p.start.Clock()
	onClock := time.Duration(p.start.Weekday())*day + time.Duration(3600*hour+60*minute+second)*time.Second
	for i, cycle := range c.cycles {
		p.phases[i] = int(onClock % cycle / c.Duration())
	}
	if c.Duration() == day {
		p.days = daysInMonth(p.start)
	}
	return p
}

func daysInMonth(date time.Time) (days [4]int) {
	year, month, today := date.Date()
	last := time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
	isWeekday := func(number int) bool {
		weekday := time.Date(year, month, number, 0, 0, 0, 0, time.UTC).Weekday()
		return weekday != time.Saturday && weekday != time.Sunday
	}
	days[0], days[1] = today, last+1-today
	for number := 1; number <= last && isWeekday(today); number++ {
		if isWeekday(number) && number <= today {
			days[2]++
		}
		if isWeekday(number) && number >= today {
			days[3]++
		}
	}
	return days
}

// mostPeers is the number of earlier cycles that make a forecast.
const mostPeers = 6

// peers returns the latest windows that are alike, the latest first, and at most so many.
func peers(past []*moment, most int, alike func(*moment) bool) (found []*moment) {
	for i := len(past) - 1; i >= 0 && len(found) < most; i-- {
		if alike(past[i]) {
			found = append(found, past[i])
		}
	}
	return found
}

// dateParts are the numbers, and the names of the month and the weekday, by which a column may repeat a time.
func dateParts(t time.Time) (numbers [11]int, names [2]string) {
	_, week := t.ISOWeek()
	weekday, month := int(t.Weekday()), int(t.Month())
	return [...]int{
		t.Year(), (month + 2) / 3, month, week, t.YearDay(), t.Day(), t.Hour(),
		weekday, weekday + 1, (weekday + 6) % 7, (weekday+6)%7 + 1,
	}, [...]string{t.Month().String(), t.Weekday().String()}
}

// datesOf says for each column which parts of the window's date or time it holds, with one bit for each part. Those of
// the days before and after count too, since the column may be in another time zone.
func datesOf(set *feature.Set, p place) map[string]uint {
	var numbers [11][]float64
	var names [2][]string
	for _, t := range []time.Time{p.start.AddDate(0, 0, -1), p.start, p.start.AddDate(0, 0, 1), p.end} {
		ownNumbers, ownNames := dateParts(t)
		for i, number := range ownNumbers {
			numbers[i] = append(numbers[i], float64(number))
		}
		for i, name := range ownNames {
			if !slices.Contains(names[i], name) {
				names[i] = slices.Compact(append(names[i], name, name[:3]))
			}
		}
	}
	dates := map[string]uint{}
	for _, c := range set.Columns {
		least, most := c.Values.At(0), c.Values.At(1)
		for i, allowed := range numbers {
			if slices.Contains(allowed, least) && slices.Contains(allowed, most) {
				dates[c.Name] |= 1 << i
			}
		}
		for i, allowed := range names {
			rows := int64(0)
			for _, name := range allowed {
				rows += c.Categories.Find(name).Rows
			}
			if rows > 0 && rows == c.Texts.Rows {
				dates[c.Name] |= 1 << (len(numbers) + i)
			}
		}
	}
	return dates
}
