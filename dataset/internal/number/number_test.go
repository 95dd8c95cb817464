package number

import (
	"math"
	"math/big"
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"
)

func checkAgainstStrconv(t *testing.T, s string) {
	t.Helper()
	want, _ := strconv.ParseFloat(s, 64)
	for _, rest := range []string{"", ",12345678"} {
		if got, n := Prefix([]byte(s+rest), '.'); math.Float64bits(got) != math.Float64bits(want) || n != len(s) {
			t.Fatalf("%q gives %v from %d bytes, want %v", s+rest, got, n, want)
		}
	}
	checkRun(t, s+","+s)
}

var hardCases = []string{"0", "-0.0", "+.5", "5.", "1E5", "9007199254740993", "9007199254740992.5", "9999999999999999999",
	"18446744073709551616", "1e23", "8.5e-27", "1e27", "0.000000000000000000000000123", "4.9e-324", "2e-324", "1.8e308",
	"1e-99999999999", "0e999", "1.00000000000000011102230246251565404236316680908203126"}

func TestRoundingIsCorrect(t *testing.T) {
	for _, s := range hardCases {
		checkAgainstStrconv(t, s)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		v := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(70)-35))
		checkAgainstStrconv(t, strconv.FormatFloat(v, "efg"[rng.IntN(3)], rng.IntN(23)-1, 64))
		// The hardest decimals are those nearest to halfway between two floats.
		half := new(big.Float).SetPrec(64).Add(big.NewFloat(v), big.NewFloat(math.Nextafter(v, 0)))
		checkAgainstStrconv(t, half.Quo(half, big.NewFloat(2)).Text('e', 16+rng.IntN(3)))
	}
}

func TestWritten(t *testing.T) {
	for cell, want := range map[string]float64{
		"1,234.5": 1234.5, "1 234 567": 1234567, "1\u00a0234": 1234, "1'234.5": 1234.5, "12,34,567": 1234567, "−3.25": -3.25,
		"(1,200)": -1200, "3.25-": -3.25, "１．５": 1.5, "-$5": -5, "5 €": 5, "12.3%": 0.123, "1.5D+02": 150,
	} {
		if got, ok := Written([]byte(cell), '.'); !ok || got != want {
			t.Errorf("%q gives %v, %v, want %v", cell, got, ok, want)
		}
	}
	for _, cell := range []string{"", "-", ".", "$", "1,5", "0,123", "1,2345", "1234,567", "1,234 567", "1.2.3", "1 2", "--1", "(-1)",
		"1e", "e5", "0x10", "1_000", "3D", "1d3", "2025-01-31", "12:30", "1.5 kg"} {
		if got, ok := Written([]byte(cell), '.'); ok {
			t.Errorf("%q is taken for %v", cell, got)
		}
	}
}

func FuzzPrefix(f *testing.F) {
	for _, s := range hardCases {
		f.Add(s)
	}
	grammar := regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
	f.Fuzz(func(t *testing.T, s string) {
		checkRun(t, s)
		want := grammar.FindString(s)
		if _, n := Prefix([]byte(s), '.'); n != len(want) {
			t.Fatalf("%q: used %d bytes, want %d", s, n, len(want))
		}
		if want != "" && len(want) < 700 { // strconv keeps 800 digits
			checkAgainstStrconv(t, want)
		}
		if v, ok := Written([]byte(s), ','); ok && math.IsNaN(v) {
			t.Fatalf("%q gives NaN", s)
		}
	})
}
