package window

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/streamsw/streamsw/internal/base/option"
)

const (
	secondsInHour = 3600
	secondsInDay  = 24 * secondsInHour
	secondsInWeek = 7 * secondsInDay
	mostSeconds   = 36500 * secondsInDay
	mostMonths    = 1200
	// firstMonday is 1 January of the year 1 in Unix time. Windows are counted from there, so weeks start on Monday.
	firstMonday = -62135596800

	// fileLayout has no colon, which Windows forbids.
	fileLayout = "2006-01-02T15-04-05Z0700.sws"
)

// A Length is that of a window: so many seconds on the clock, or so many calendar months.
type Length struct{ Seconds, Months int64 }

// units has Go's, pandas' and Polars' spellings. Letter case matters only where it tells a month from a minute.
var units = map[Length]string{
	{Seconds: 1}:             "s sec second seconds",
	{Seconds: 60}:            "m t min minute minutes",
	{Seconds: secondsInHour}: "h hour hours",
	{Seconds: secondsInDay}:  "d day days",
	{Seconds: secondsInWeek}: "w w-sun week weeks",
	{Months: 1}:              "M MS ME mo month months",
	{Months: 3}:              "q qs qe quarter quarters",
	{Months: 12}:             "y ys ye year years",
}

var countAndUnit = regexp.MustCompile(`^(\d{0,10}) ?([A-Za-z-]+)$`)

// LengthOf reads a length such as 1h30m, 1d, 1w, 1mo, or pandas' 15min, 1D or MS.
func LengthOf(text string) (Length, error) {
	var length Length
	if duration, err := time.ParseDuration(text); err == nil && duration%time.Second == 0 {
		length.Seconds = int64(duration / time.Second)
	} else if match := countAndUnit.FindStringSubmatch(text); match != nil {
		count, _ := strconv.ParseInt(cmp.Or(match[1], "1"), 10, 64) // ten digits fit
		unit := cmp.Or(unitOf(match[2]), unitOf(strings.ToLower(match[2])))
		length = Length{count * unit.Seconds, count * unit.Months}
	}
	if length.Seconds+length.Months < 1 || length.Seconds > mostSeconds || length.Months > mostMonths {
		return Length{}, option.Errorf("Window", "`Window` must be whole seconds or months, such as 30s, 15m, 1h, 1d, 1w or 1mo, not %q", text)
	}
	return length, nil
}

func unitOf(name string) Length {
	for unit, names := range units {
		if strings.Contains(" "+names+" ", " "+name+" ") {
			return unit
		}
	}
	return Length{}
}

// String returns the length in its largest whole unit, as [LengthOf] reads it.
func (l Length) String() string {
	if l.Months != 0 {
		return fmt.Sprintf("%dmo", l.Months)
	}
	for i, unit := range []int64{secondsInWeek, secondsInDay, secondsInHour, 60} {
		if l.Seconds%unit == 0 {
			return fmt.Sprintf("%d%c", l.Seconds/unit, "wdhm"[i])
		}
	}
	return fmt.Sprintf("%ds", l.Seconds)
}

// Duration is the usual length, with 30 days for a month.
func (l Length) Duration() time.Duration {
	return time.Duration(l.Seconds+30*secondsInDay*l.Months) * time.Second
}

// A Calendar numbers the windows of time with consecutive integers. Windows of more than an hour follow the zone's
// clock, so a day may have 23 or 25 hours. Shorter ones are all equally long, so the hour that comes twice is two.
type Calendar struct {
	Length
	Zone *time.Location
}

// IsZero reports whether the windows are not windows of time.
func (c Calendar) IsZero() bool { return c.Length == Length{} }

// Index returns the number of the window that holds a time.
func (c Calendar) Index(t time.Time) int64 {
	if c.Months != 0 {
		year, month, _ := t.In(c.Zone).Date()
		return floorDivide(int64(12*year+int(month)-1), c.Months)
	}
	var offset int
	if c.Seconds > secondsInHour {
		_, offset = t.In(c.Zone).Zone()
	} else {
		_, offset = anySummer.In(c.Zone).Zone()
		offset %= secondsInHour // India's hours start at half past those of UTC
	}
	return floorDivide(t.Unix()+int64(offset)-firstMonday, c.Seconds)
}

var anySummer = time.Date(2020, 7, 1, 0, 0, 0, 0, time.UTC)

func floorDivide(a, b int64) int64 { return (a - (a%b+b)%b) / b }

// Start returns the first moment of a window, in the calendar's zone.
func (c Calendar) Start(index int64) time.Time {
	onClock := firstMonday + index*c.Seconds
	if c.Months != 0 {
		onClock = time.Date(0, time.Month(index*c.Months+1), 1, 0, 0, 0, 0, time.UTC).Unix()
	}
	// Where the clock is changed, time.Date may give either side, so search. No zone is a day away from UTC.
	before, start := onClock-secondsInDay, onClock+secondsInDay
	for start-before > 1 {
		if middle := before + (start-before)/2; c.Index(time.Unix(middle, 0)) < index {
			before = middle
		} else {
			start = middle
		}
	}
	return time.Unix(start, 0).In(c.Zone)
}

// Parse returns the window that holds a time such as 2026-04-14 or 2026-04-14T09:00, which is on the zone's clock
// unless it has an offset.
func (c Calendar) Parse(text string) (int64, error) {
	spelled := strings.Replace(strings.TrimSpace(text), " ", "T", 1)
	if t, err := time.Parse(time.RFC3339, spelled); err == nil {
		return c.Index(t), nil
	}
	for _, layout := range []string{"2006", "2006-01", "20060102", time.DateOnly, "2006-01-02T15", "2006-01-02T15:04", "2006-01-02T15:04:05"} {
		if t, err := time.ParseInLocation(layout, spelled, c.Zone); err == nil {
			if t.Format(layout) < spelled[:min(len(layout), len(spelled))] {
				t = t.Add(time.Hour) // the clock skips that time, and Go may then give the day before
			}
			return c.Index(t), nil
		}
	}
	return 0, option.Errorf("At", "`At` must be a date or a time, such as 2026-04-14 or 2026-04-14T09:00, not %q", text)
}

// Name returns a window's start as people write it.
func (c Calendar) Name(index int64) string {
	layout := time.DateTime
	switch {
	case c.Months != 0 && c.Months%12 == 0:
		layout = "2006"
	case c.Months != 0:
		layout = "2006-01"
	case c.Seconds%secondsInDay == 0:
		layout = time.DateOnly
	case c.Seconds%60 == 0:
		layout = "2006-01-02 15:04"
	}
	start := c.Start(index)
	if start.Add(-time.Hour).Hour() == start.Hour() {
		layout += " MST" // the hour comes for the second time
	}
	return start.Format(layout)
}

// File returns the name of a window's file: its start on the zone's clock, so that a glob picks local days.
func (c Calendar) File(index int64) string { return c.Start(index).Format(fileLayout) }

// StartOf returns the start of the window that a file is named after, if it is.
func StartOf(file string) (start time.Time, ok bool) {
	start, err := time.ParseInLocation(fileLayout, filepath.Base(file), time.UTC)
	return start, err == nil
}

// CalendarOfFiles returns the longest windows, up to a week, that the names of files could all be the starts of. It is
// zero unless all are named after times.
func CalendarOfFiles(files []string) Calendar {
	c := Calendar{Length: Length{Seconds: secondsInWeek}}
	for _, file := range files {
		start, ok := StartOf(file)
		if !ok {
			return Calendar{}
		}
		c.Zone = cmp.Or(c.Zone, start.Location())
		_, offset := start.In(c.Zone).Zone()
		c.Seconds = commonDivisor(c.Seconds, start.Unix()+int64(offset)-firstMonday)
	}
	return c
}

func commonDivisor(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
