package summarytest

import (
	"cmp"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/judge/stats"
	"github.com/streamsw/streamsw/internal/summary/comoment"
)

// A Pair is two columns whose covariance changed.
type Pair struct {
	Columns [2]int
	// Correlation is that in the reference and in the current rows.
	Correlation [2]float64
	// P allows for the number of pairs.
	P float64
}

// Pairs tests the covariance of every pair of tested columns, in moments of the sketches' rows or of a sample of them.
// The p-value is NaN if there is no pair. Those that changed by more than chance at the level alpha come clearest first.
func (t *Test) Pairs(ref, cur *comoment.Moments, alpha float64) (p float64, changed []Pair) {
	if ref.Dim() == 0 || cur.Dim() == 0 {
		return math.NaN(), nil
	}
	n, m := ref.EffectiveRows()/t.span, cur.EffectiveRows()/t.span
	both, least := comoment.Align(ref, cur, m/(n+m)), rarestSplit(n, m)
	varying := slices.DeleteFunc(slices.Clone(t.Tested), func(j int) bool { return !both.Varies(j) })
	count := len(varying) * (len(varying) - 1) / 2
	pValues := make([]float64, 0, count)
	for at, j := range varying {
		for _, i := range varying[:at] {
			a, b := both.At(j, i)
			// Sums in float32 differ by a little even for the same rows.
			if math.Abs(a.Mean-b.Mean) <= 1e-5*math.Sqrt(a.Variance+a.Mean*a.Mean) {
				b.Mean = a.Mean
			}
			p := max(least, stats.CompareMeans(
				stats.Mean{Value: a.Mean, Variance: a.Variance, Rows: n, Inflation: t.ref.inflation(productKurtosis)},
				stats.Mean{Value: b.Mean, Variance: b.Variance, Rows: m, Inflation: t.cur.inflation(productKurtosis)}))
			if pValues = append(pValues, p); p*float64(count) <= alpha {
				changed = append(changed, Pair{[2]int{i, j}, [2]float64{ref.Correlation(i, j), cur.Correlation(i, j)}, p * float64(count)})
			}
		}
	}
	slices.SortStableFunc(changed, func(a, b Pair) int { return cmp.Compare(a.P, b.P) })
	return stats.CombineEqually(pValues), changed
}
