package number

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/internal/kernel"
)

// checkRun compares a Run with Prefix, and returns how many numbers it took.
func checkRun(t *testing.T, line string) int {
	t.Helper()
	run, got := new(Run), make([]float64, 4)
	run.Parse(make([]float64, 40), []byte(strings.Repeat("7,.,", 300)), ',', '.') // what it leaves behind must not count
	count, end := run.Parse(got, []byte(line), ',', '.')
	cells := strings.Split(line, ",")[:count]
	if end != len(strings.Join(cells, ",")) {
		t.Fatalf("%q: %d numbers end at %d", line, count, end)
	}
	for i, cell := range cells {
		if want, n := Prefix([]byte(cell), '.'); n == 0 || n != len(cell) || math.Float64bits(got[i]) != math.Float64bits(want) {
			t.Fatalf("%q: number %d is %v, want %v", line, i+1, got[i], want)
		}
	}
	return count
}

func TestRunTakesCommonFormsAndStopsAtOthers(t *testing.T) {
	longest := "-0.0000001234567890123456"
	for line, want := range map[string]int{
		"1,-22.5,.5,7.": 4, "1,2,3,4,5": 4, "-0.12345,1234567.123456789012": 2, "9999999999999999999,-0,0.000000000000000000": 3,
		strings.Repeat(longest+",", 5): 4, strings.Repeat(longest+",", 3) + longest + "7": 3, "1,2,3," + strings.Repeat("0", 200): 3,
		"1,,2": 1, "1,": 1, "1,2x": 1, "1,2e3": 1, "": 0, ".": 0, "-": 0, "1-": 0, "1.2.3": 0, "10000000000000000000": 0, "1\xff9": 0,
	} {
		if !strings.HasPrefix(kernel.Name(), "avx") {
			want = 0
		}
		if got := checkRun(t, line); got != want {
			t.Errorf("%q: took %d numbers, want %d", line, got, want)
		}
	}
}

func TestRunRoundsAsPrefixDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 20000 {
		digits := strconv.FormatUint(rng.Uint64()>>rng.IntN(16), 10)
		whole := rng.IntN(len(digits))
		tie := strconv.FormatUint(1<<52+rng.Uint64N(1<<52), 10) + ".5"
		checkRun(t, tie+","+digits[:whole]+"."+digits[whole:]+",-0.000"+digits[whole:])
	}
}
