package words

import (
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/source"
)

func TestTheAdvisedKNarrowsTheBoundsAsPromised(t *testing.T) {
	const rows, dim = 40_000, 3
	r := rand.New(rand.NewPCG(1, 2))
	for name, draw := range map[string]func() float64{"normal": r.NormFloat64, "uniform": r.Float64} {
		var sides [2]source.Source
		for i := range sides {
			values := make([]float64, rows*dim)
			for j := range values {
				values[j] = draw()
			}
			sides[i] = source.Rows(values, dim)
		}
		measure := func(k int) *analysis.DistanceResult {
			result, err := analysis.Distance(t.Context(), sides[0], sides[1], analysis.DistanceOptions{Options: source.Options{K: k, Projections: 8}})
			if err != nil {
				t.Fatal(err)
			}
			return result
		}
		for _, first := range []int{0, 200} {
			_, advice := describeBounds(measure(first))
			k, err := strconv.Atoi(regexp.MustCompile(`\d+`).FindString(advice))
			if err != nil {
				t.Fatalf("%s, K %d: the advice is %q", name, first, advice)
			}
			if got := measure(k); got.Lower < 0.73*got.Distance || got.Upper > 1.27*got.Distance {
				t.Errorf("%s, K %d and then %d: %g in [%g, %g]", name, first, k, got.Distance, got.Lower, got.Upper)
			}
		}
	}
}
