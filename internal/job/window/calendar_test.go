package window

import (
	"testing"
	"time"

	"github.com/streamsw/streamsw/dataset"
)

func newCalendar(t *testing.T, length, zone string) (c Calendar) {
	t.Helper()
	var err error
	c.Length, err = LengthOf(length)
	must(t, err)
	c.Zone, err = dataset.LoadZone(zone)
	must(t, err)
	return c
}

func TestSpellingsOfLengths(t *testing.T) {
	for text, want := range map[string]string{
		"30s": "30s", "1h30m": "90m", "24h0m0s": "1d", "86400s": "1d", "1D": "1d", "D": "1d", "7d": "1w", "W": "1w", "15min": "15m", "15T": "15m",
		"1m": "1m", "2H": "2h", "1M": "1mo", "MS": "1mo", "1mo": "1mo", "2 months": "2mo", "QS": "3mo", "1y": "12mo",
	} {
		if length, err := LengthOf(text); err != nil || length.String() != want {
			t.Errorf("%q gave %v, %v; want %s", text, length, err, want)
		}
	}
	for _, text := range []string{"", "60", "0s", "0d", "-1h", "1ms", "1500ms", "1.5d", "99999999999w", "9999999999w", "1B", "W-TUE", "2000mo"} {
		if length, err := LengthOf(text); err == nil {
			t.Errorf("%q gave %v", text, length)
		}
	}
}

func TestWindowsFollowTheLocalClock(t *testing.T) {
	for _, c := range []struct {
		length, zone, moment, name, file string
		hours                            float64
	}{
		{"1h30m", "", "2024-03-06T23:44:59Z", "2024-03-06 22:30", "2024-03-06T22-30-00Z.sws", 1.5},
		{"1w", "", "2024-03-06T23:44:59Z", "2024-03-04", "2024-03-04T00-00-00Z.sws", 168},
		{"1d", "", "1969-12-31T12:00:00Z", "1969-12-31", "1969-12-31T00-00-00Z.sws", 24},
		{"1d", "America/Los_Angeles", "2026-03-09T06:59:59Z", "2026-03-08", "2026-03-08T00-00-00-0800.sws", 23},
		{"1d", "America/Los_Angeles", "2026-11-01T07:00:00Z", "2026-11-01", "2026-11-01T00-00-00-0700.sws", 25},
		{"1h", "America/Los_Angeles", "2026-11-01T08:30:00Z", "2026-11-01 01:00", "2026-11-01T01-00-00-0700.sws", 1},
		{"1h", "America/Los_Angeles", "2026-11-01T09:30:00Z", "2026-11-01 01:00 PST", "2026-11-01T01-00-00-0800.sws", 1},
		{"6h", "Europe/Berlin", "2026-03-29T02:00:00Z", "2026-03-29 00:00", "2026-03-29T00-00-00+0100.sws", 5},
		{"1h", "Asia/Kolkata", "2026-03-02T09:00:00Z", "2026-03-02 14:00", "2026-03-02T14-00-00+0530.sws", 1},
		{"1d", "America/Havana", "2026-03-08T12:00:00Z", "2026-03-08", "2026-03-08T01-00-00-0400.sws", 23}, // has no midnight
		{"1d", "America/Havana", "2026-11-01T12:00:00Z", "2026-11-01", "2026-11-01T00-00-00-0400.sws", 25}, // has two
		{"1mo", "Asia/Tokyo", "2024-01-31T15:00:00Z", "2024-02", "2024-02-01T00-00-00+0900.sws", 29 * 24},
		{"1q", "", "2024-06-30T15:00:00Z", "2024-04", "2024-04-01T00-00-00Z.sws", 91 * 24},
	} {
		calendar := newCalendar(t, c.length, c.zone)
		moment, err := time.Parse(time.RFC3339, c.moment)
		must(t, err)
		index := calendar.Index(moment)
		hours := calendar.Start(index + 1).Sub(calendar.Start(index)).Hours()
		if name, file := calendar.Name(index), calendar.File(index); name != c.name || file != c.file || hours != c.hours {
			t.Errorf("%v: got %q in %s, of %v hours", c, name, file, hours)
		}
		if start, ok := StartOf(c.file); !ok || calendar.Index(start) != index || calendar.Index(start.Add(-time.Second)) != index-1 {
			t.Errorf("%v: the file does not name the window's first second", c)
		}
	}
}
