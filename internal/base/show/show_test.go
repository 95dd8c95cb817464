package show

import (
	"math"
	"testing"
)

func TestFormatting(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{Safe("größe 温度"), "größe 温度"},
		{Safe("a\x1b[2J\r\n\u009b\u202e\xff"), `a\x1b[2J\r\n\u009b\u202e\xff`},
		{Number(0.47637), "0.4764"},
		{Number(-1234567.8), "-1234568"},
		{Number(100), "100"},
		{Number(9.99999), "10"},
		{Number(1.23456e-7), "1.235e-07"},
		{Number(math.NaN()), "unknown"},
		{Within(1.7e9+0.25, 0.5), "1700000000.25"},
		{Within(0.1, 0), "0.1"},
		{Count(-123456), "-123,456"},
		{Count(1000), "1,000"},
		{Plural(1, "sketch") + ", " + Plural(2, "sketch"), "1 sketch, 2 sketches"},
		{Bytes(999_600), "1 MB"},
		{Percent(0.9999), "over 99%"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}
