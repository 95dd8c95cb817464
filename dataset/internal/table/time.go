package table

import (
	"math"
	"time"
)

// unixTime reads a count since 1970 in seconds, or in milli-, micro- or nanoseconds if in a larger
// unit it would lie beyond the year 5000. It gives the zero time for a missing value.
func unixTime(v float64) time.Time {
	for _, perSecond := range [...]float64{1, 1e3, 1e6, 1e9} {
		if math.Abs(v) < 1e11*perSecond {
			seconds := math.Floor(v / perSecond)
			// A float64 holds today's time to about a quarter of a microsecond.
			micros := math.Round(math.FMA(-seconds, perSecond, v) * (1e6 / perSecond))
			return time.Unix(int64(seconds), int64(micros)*1000).UTC()
		}
	}
	return time.Time{}
}

// timeLayouts all accept a fraction after the seconds.
var timeLayouts = []string{
	time.RFC3339, "2006-01-02 15:04:05", "2006-01-02T15:04:05", "2006-01-02 15:04:05Z07:00",
	"2006-01-02T15:04:05Z0700", "2006-01-02 15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02 15:04:05Z07",
	"2006-01-02 15:04:05 Z07:00", "2006-01-02 15:04:05 -0700", "2006-01-02 15:04:05 -0700 MST", "2006-01-02 15:04:05 UTC",
	"2006-01-02T15:04", "2006-01-02 15:04", "2006-01-02T15:04Z07:00", "2006-01-02",
	"2006/01/02 15:04:05", "2006/01/02 15:04", "2006/01/02", "20060102T150405Z0700", "20060102T150405",
	time.RFC1123Z, "Mon, 02 Jan 2006 15:04:05 GMT",
}

// A timeParser reads times whose year comes first. One without a zone is in UTC.
type timeParser struct{ latest int } // the layout that fitted last

func (p *timeParser) parse(cell []byte) (time.Time, bool) {
	s := string(cell)
	for i := range timeLayouts {
		layout := (p.latest + i) % len(timeLayouts)
		if t, err := time.Parse(timeLayouts[layout], s); err == nil {
			p.latest = layout
			return t.UTC(), true
		}
	}
	return time.Time{}, false
}
