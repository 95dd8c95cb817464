package stats

import "testing"

func TestShareTestFollowsFishersExactTest(t *testing.T) {
	// Twice the smaller hypergeometric tail, in exact arithmetic. Tiny counts may give more, never much less.
	for _, c := range []struct{ a, n, b, m, want float64 }{
		{0, 1000, 10, 1000, 0.00191},
		{30, 2000, 5, 20, 2.99e-05},
		{500, 1000, 570, 1000, 0.00197},
		{2, 20000, 2, 20, 1.14e-05},
		{1400, 20000, 0, 100, 0.00144},
	} {
		got := Shares{c.n, c.m}.Region(Range{c.a / c.n, c.a / c.n}, Range{c.b / c.m, c.b / c.m})
		if ratio := got / c.want; ratio < 0.7 || ratio > 1.2 && c.b > 5 || ratio > 10 {
			t.Errorf("%v of %v against %v of %v: p = %v, want about %v", c.a, c.n, c.b, c.m, got, c.want)
		}
	}
}
