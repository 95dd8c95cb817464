package xlsx

import "testing"

func TestFormatCodes(t *testing.T) {
	for want, codes := range map[format][]string{
		plainNumber: {"General", "", "@", "0.00E+00", `0.0 "days"`, `0\ \m\/\s`, `0":"00`, `000\-00\-0000`, `[Red]#,##0;[Magenta]-0`, `[$DM-407]0`,
			`_(* #,##0_d`, `"Mar "0`, "0.0 ms", "# ?/?", `General" h"`, `0;"d"dd`},
		date:     {"yyyy", "d", "mmm", "dddd", "yyyymmdd", "YYYY-MM-DD HH:MM:SS.000", `[$-409]h:mm\ AM/PM;@`, `[$-F800]dddd\,\ mmmm`, `yyyy"年"m"月"`},
		duration: {"[h]:mm:ss", "[HH]:MM", "[s]", "mm:ss.00", "[Red][mm]"},
	} {
		for _, code := range codes {
			if got := formatOf(code); got != want {
				t.Errorf("%q is of kind %d, want %d", code, got, want)
			}
		}
	}
}

func TestDays(t *testing.T) {
	for _, c := range []struct {
		days   float64
		format format
		in1904 bool
		want   string
	}{
		{1, date, false, "1900-01-01T00:00:00"}, {61.5, date, false, "1900-03-01T12:00:00"}, {0, date, true, "1904-01-01T00:00:00"},
		{45688.604166666664, date, false, "2025-01-31T14:30:00"}, {1.25, duration, true, "1 days 06:00:00.000"}, {-0.25, duration, false, "-1 days 18:00:00.000"},
	} {
		if got := string((&Book{date1904: c.in1904}).appendDays(nil, c.days, c.format)); got != c.want {
			t.Errorf("%v gives %s, want %s", c.days, got, c.want)
		}
	}
}
