package times

import (
	"bytes"
	"time"
)

// Each list of dates is one format. Those of the first cannot be taken for each other.
var dateFormats = [][]string{
	{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2006年1月2日", "2.1.2006", "2. 1. 2006",
		"2-Jan-2006", "2-Jan-06", "2/Jan/2006", "2 Jan 2006", "2Jan2006", "2 January 2006", "Mon, 2 Jan 2006", "Monday, 2 January 2006",
		"Jan 2, 2006", "Jan 2 2006", "January 2, 2006", "Mon Jan 2 2006", "Monday, January 2, 2006",
		"2006-01", "2006/01", "1/2006", "Jan 2006", "Jan-2006", "January 2006",
	},
	{"2/1/2006", "2-1-2006", "2/1/06", "2-1-06", "2.1.06"},
	{"1/2/2006", "1-2-2006", "1/2/06", "1-2-06"},
	{"06/1/2", "06-1-2"},
}

// clockLayouts are without spaces. All take a fraction after the seconds, and the first naiveClocks have no offset.
var clockLayouts = func() (layouts []string) {
	for _, zone := range []string{"", "Z07:00", "Z0700", "Z07", "-0700MST", "UTC", "GMT"} {
		for _, clock := range [naiveClocks]string{"15:04:05", "15:04", "3:04:05PM", "3:04PM", "150405"} {
			layouts = append(layouts, clock+zone)
		}
	}
	return layouts
}()

const naiveClocks = 5

// formatsFor returns the formats that a column may have, given its first cell.
func formatsFor(first []byte) (formats []format) {
	if v, ok := plainNumber(first); ok {
		return countedFormats(v)
	}
	for _, dates := range dateFormats {
		w := &written{dates: layouts{all: dates}, clocks: layouts{all: clockLayouts}}
		formats = append(formats, w.parse)
	}
	return formats
}

// written reads a date and, if there is one, a time of day.
type written struct {
	dates, clocks layouts
	date          []byte // the last that was read, which the next row mostly repeats
	day           time.Time
	clock         []byte
}

var clockOrigin = time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)

func (w *written) parse(cell []byte) (t time.Time, naive, ok bool) {
	date, clock := splitClock(cell)
	if w.date == nil || !bytes.Equal(date, w.date) {
		day, ok := w.dates.parse(date)
		if !ok {
			return t, false, false
		}
		w.date, w.day = append(w.date[:0], date...), day
	}
	if clock == nil {
		return w.day, true, true
	}
	if since, ok := plainClock(bytes.TrimSuffix(clock, []byte("Z"))); ok {
		return w.day.Add(since), len(clock) == len(time.TimeOnly), true
	}
	w.clock = w.clock[:0]
	for _, c := range clock {
		if c >= 'a' && c <= 'z' {
			c -= 'a' - 'A'
		}
		if c != ' ' && c < 0x80 { // English puts a narrow space before PM
			w.clock = append(w.clock, c)
		}
	}
	t, ok = w.clocks.parse(w.clock)
	return w.day.Add(t.Sub(clockOrigin)), w.clocks.latest < naiveClocks, ok
}

// plainClock reads 14:30:00, which most times have, several times as fast as a layout does.
func plainClock(clock []byte) (since time.Duration, ok bool) {
	if len(clock) != len(time.TimeOnly) || clock[2] != ':' || clock[5] != ':' {
		return 0, false
	}
	for i, limit := range [...]byte{24, 60, 60} {
		tens, ones := clock[3*i]-'0', clock[3*i+1]-'0'
		if tens > 5 || ones > 9 || 10*tens+ones >= limit {
			return 0, false
		}
		since = 60*since + time.Duration(10*tens+ones)
	}
	return since * time.Second, true
}

// layouts are tried from the one that fitted last.
type layouts struct {
	all    []string
	latest int
}

func (l *layouts) parse(text []byte) (time.Time, bool) {
	for i := range l.all {
		at := (l.latest + i) % len(l.all)
		if t, err := time.Parse(l.all[at], string(text)); err == nil {
			l.latest = at
			return t, true
		}
	}
	return time.Time{}, false
}
