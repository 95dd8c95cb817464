package dataset

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
)

// firstTime reads cells as a column of times, and gives the first or the error.
func firstTime(t *testing.T, opts Options, cells ...string) string {
	t.Helper()
	opts.TimeColumn = "t"
	got, err := readPath(writeFile(t, t.TempDir(), "t.tsv", "t\tx\n"+strings.Join(cells, "\t1\n")+"\t1\n"), opts)
	if err != nil {
		return err.Error()
	}
	return got.times[0].Format(time.RFC3339Nano)
}

func TestTimesAsPeopleWriteThem(t *testing.T) {
	for want, cells := range map[string][]string{
		"2026-03-27T17:00:00.5Z": {"2026-03-27T17:00:00.5Z", "2026-03-27 18:00:00.5+01:00", "2026/03/27 17:00:00.500", "1774630800.5", "1774630800500", "1774630800500000000"},
		"2026-03-27T17:00:00Z": {"27/03/2026 17:00", "03/27/2026 5:00 PM", "3/27/26 5:00:00 pm", "27.03.2026, 17:00", "2026/3/27 17:00", "[27/Mar/2026:19:00:00 +0200]",
			"Fri, 27 Mar 2026 17:00:00 GMT", "2026-03-27 18:00:00 +0100 CET", "20260327T170000Z", "2026032717", "202603271700", "20260327170000", "46108.708333", "46108,708333"},
		"2026-03-27T00:00:00Z": {"2026-03-27", "20260327", "20260327.0", "27-Mar-2026", "27-MAR-26", "March 27, 2026", "46108", "2026年3月27日"},
		"2026-03-01T00:00:00Z": {"2026-03", "202603", "Mar 2026", "01.03.2026"},
		"2026-03-03T00:00:00Z": {"03/03/2026"},
		"1970-01-01T00:00:05Z": {"5"},
	} {
		for _, cell := range cells {
			if got := firstTime(t, Options{}, cell, "NA", "?"); got != want {
				t.Errorf("%s gives %s, want %s", cell, got, want)
			}
		}
	}
}

func TestOneFormatHoldsForAColumnOfTimes(t *testing.T) {
	late := append(strings.Fields(strings.Repeat("01/03/2026 ", 9000)), "03/27/2026")
	for _, c := range []struct {
		want  string
		opts  Options
		cells []string
	}{
		{"2026-03-01T", Options{}, []string{"01/03/2026", "27/03/2026"}},
		{"2026-01-03T", Options{}, late},
		{"2026-03-01T", Options{TimeFormat: "%d/%m/%Y"}, []string{"1/3/2026"}},
		{"T17:00:05.25Z", Options{TimeFormat: "%d/%m/%Y %H:%M:%S.%f"}, []string{"1/3/2026 17:00:05.25"}},
		{"1970-01-04T", Options{TimeFormat: "%s"}, []string{"260301"}},
		{`line 2, column "t": "01/03/2026" can be read as more than one day; give the whole pattern with ` + "`TimeFormat`", Options{}, []string{"01/03/2026", "02/03/2026"}},
		{"more than one day", Options{}, []string{"26/03/10"}},
		{`line 3, column "t": "03/28/2026" is not a time in the format`, Options{}, []string{"27/03/2026", "03/28/2026"}},
		{`"20260231" is not a time in the format`, Options{}, []string{"20260228", "20260231"}},
		{`"20260228" is not a time in the format`, Options{}, []string{"0", "20260228"}},
		{`"260301" is not a time in any usual form`, Options{}, []string{"260301"}},
		{`"31/02/2026" does not fit`, Options{TimeFormat: "%d/%m/%Y"}, []string{"31/02/2026"}},
		{"has no year", Options{TimeFormat: "%d/%m"}, []string{"01/03"}},
	} {
		if got := firstTime(t, c.opts, c.cells...); !strings.Contains(got, c.want) {
			t.Errorf("%q gives %s, want %s", c.cells[0], got, c.want)
		}
	}
	frame := Frame{Columns: []Column{{Name: "t", Text: late}, {Name: "x", Numbers: make([]float64, len(late))}}}
	if got := mustDrain(t, openFrames(t, Options{TimeColumn: "t"}, frame)).times[0]; got.Month() != time.January {
		t.Errorf("a frame gives %v", got)
	}
}

func TestTimesWithoutAnOffsetAreInTheZone(t *testing.T) {
	for _, c := range [][3]string{
		{"Europe/Berlin", "2026-07-01 12:00", "2026-07-01T10:00:00Z"},
		{"Europe/Berlin", "20260101", "2025-12-31T23:00:00Z"},
		{"Europe/Berlin", "2026-07-01 12:00Z", "2026-07-01T12:00:00Z"},
		{"Europe/Berlin", "1774630800", "2026-03-27T17:00:00Z"},
		{"America/Sao_Paulo", "2018-11-04", "2018-11-04T03:00:00Z"}, // clocks skipped that midnight
	} {
		if got := firstTime(t, Options{TimeZone: c[0]}, c[1]); got != c[2] {
			t.Errorf("%s in %s is %s, want %s", c[1], c[0], got, c[2])
		}
	}
}

func TestStoredDatesAndDatesAsIntegers(t *testing.T) {
	type row struct {
		Day     int32 `parquet:"day,date"`
		Instant int64 `parquet:"instant,timestamp(millisecond)"`
		Digits  int64 `parquet:"digits"`
		X       int32 `parquet:"x"`
	}
	var file bytes.Buffer
	if err := parquet.Write(&file, []row{{20454, 1767222000_000, 20260101, 1}}); err != nil {
		t.Fatal(err)
	}
	for _, column := range []string{"day", "instant", "digits"} {
		got := mustDrain(t, mustOpen(t, "", file.String(), Options{TimeColumn: column, TimeZone: "Europe/Berlin"})).times[0]
		if want := time.Date(2025, 12, 31, 23, 0, 0, 0, time.UTC); !got.Equal(want) {
			t.Errorf("%s gives %v, want %v", column, got, want)
		}
	}
}
