package cli

import (
	"bytes"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestFormatting(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{safe("größe 温度"), "größe 温度"},
		{safe("a\x1b[2J\r\n\u009b\u202e\xff"), `a\x1b[2J\r\n\u009b\u202e\xff`},
		{number(0.47637), "0.4764"},
		{number(-1234567.8), "-1234568"},
		{number(100), "100"},
		{number(9.99999), "10"},
		{number(1.23456e-7), "1.235e-07"},
		{number(math.NaN()), "unknown"},
		{within(1.7e9+0.25, 0.5), "1700000000.25"},
		{within(0.1, 0), "0.1"},
		{count(-123456), "-123,456"},
		{count(1000), "1,000"},
		{plural(1, "sketch") + ", " + plural(2, "sketch"), "1 sketch, 2 sketches"},
		{byteSize(999_600), "1 MB"},
		{percent(0.9999), "over 99%"},
		{table([][]string{{"温度", "1"}, {"a\tb", "22"}, {"x", ""}}), "温度   1\na\\tb  22\nx\n"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

func TestPrintedBoundsStillHold(t *testing.T) {
	for _, c := range [][2]float64{{0.46398, 0.48921}, {0, 1.00004e-9}, {0.99996, 1.00004}, {12345.6, 12346.4}, {1.23456e20, 1.23457e20}, {0, 0}} {
		from, to := outward(c[0], c[1])
		lower, _ := strconv.ParseFloat(from, 64)
		upper, _ := strconv.ParseFloat(to, 64)
		if lower > c[0] || upper < c[1] || upper-lower > c[1]-c[0]+0.003*c[1] {
			t.Errorf("%v is shown as %s to %s", c, from, to)
		}
	}
}

func TestProgressFitsTheTerminal(t *testing.T) {
	for width := 2; width < 120; width++ {
		bar := progress{label: strings.Repeat("温度/", 20), unit: "rows", width: width}
		for _, share := range []float64{0, 0.5, 1.2} {
			if line := bar.line(1_000_000, share, time.Second); displayWidth(line) >= width {
				t.Fatalf("%q does not fit %d cells", line, width)
			}
		}
	}
}

func TestProgressIsErasedBeforeOtherOutput(t *testing.T) {
	var stderr bytes.Buffer
	a := &app{stderr: &stderr}
	bar := a.progress("a.csv", "rows")
	bar.next = time.Time{}
	if bar.update(5, 0.5); stderr.Len() > 0 {
		t.Fatalf("a bar was drawn off a terminal: %q", &stderr)
	}
	bar.width = 80
	bar.update(5, 0.5)
	a.warn("careful")
	if got := stderr.String(); !strings.Contains(got, " 50% 5 rows") || !strings.HasSuffix(got, "\r\x1b[Kstreamsw: warning: careful\n") {
		t.Errorf("got %q", got)
	}
}

func TestUsersTextCannotSteerTheTerminal(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("a.csv", []byte("x\u009b2J\x1b[2J,y,t\x1b[0m\n1000,1,a\n5000,2,b\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{"sketch a.csv -o a.sws", "info a.sws", "quantile a.csv", "dist a.sws a.csv --columns y", "info \x1b[2J"} {
		var out bytes.Buffer
		(&app{stdout: &out, stderr: &out}).run("", strings.Fields(line))
		if text := out.String(); strings.ContainsAny(text, "\x1b\u009b") || !strings.Contains(text, `\x1b[2J`) {
			t.Errorf("%q printed %q", line, text)
		}
	}
}
