package words

import (
	"strconv"
	"testing"
)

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

func TestTablesAlignWideAndEscapedText(t *testing.T) {
	if got := Table([][]string{{"温度", "1"}, {"a\tb", "22"}, {"x", ""}}); got != "温度   1\na\\tb  22\nx\n" {
		t.Errorf("got %q", got)
	}
}
