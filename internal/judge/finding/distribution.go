package finding

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/quantile"
)

// distribution describes the largest change in some numbers: a unit by its factor, values beyond the old range by their
// share, and otherwise the quantile or the mean that moved.
func (t Tense) distribution(s Sign) string {
	usual, now := s.Values[0], s.Values[1]
	figures := RankName(s.Number) + " " + t.sentence("%s, %s", s, show.Apart)
	if usual.Len() == 0 || now.Len() == 0 {
		return figures
	}
	if factor := factorOf(s.Values); factor != 0 {
		words := "multiplied by about " + show.Digits(factor, 2)
		if factor < 1 {
			words = "divided by about " + show.Digits(1/factor, 2)
		}
		return fmt.Sprintf("%s (%s)", words, figures)
	}
	if s.Number > 0 {
		return figures
	}
	return cmp.Or(beyondRange(s), t.quantiles(s), figures)
}

// RankName names the quantile of a rank, and the mean for 0.
func RankName(rank float64) string {
	names := map[float64]string{0: "mean", 0.01: "1st percentile", 0.02: "2nd percentile", 0.25: "lower quartile", 0.5: "median", 0.75: "upper quartile"}
	return cmp.Or(names[rank], show.Digits(100*rank, 3)+"th percentile")
}

func (t Tense) quantile(values [2]quantile.Func, rank float64) string {
	return RankName(rank) + " " + t.sentence("%s, %s", Sign{Usual: values[0].At(rank), Now: values[1].At(rank)}, show.Apart)
}

// factorOf returns the factor that turns one distribution into the other, or 0 if none does or it is near 1.
func factorOf(values [2]quantile.Func) float64 {
	const leastFactor, tolerance = 1.4, 0.15
	var logs, usual, now []float64
	for _, rank := range [...]float64{0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95} {
		if a, b := values[0].At(rank), values[1].At(rank); a != 0 || b != 0 {
			logs, usual, now = append(logs, math.Log(b/a)), append(usual, a), append(now, b)
		}
	}
	if len(logs) < 3 {
		return 0
	}
	last := len(logs) - 1
	middle := slices.Sorted(slices.Values(logs))[last/2]
	// The spread tells a factor from a shift.
	logs = append(logs, math.Log((now[last]-now[0])/(usual[last]-usual[0])))
	fits := func(x float64) bool { return math.Abs(x-middle) <= tolerance*math.Abs(middle) }
	if math.Abs(middle) < math.Log(leastFactor) || slices.ContainsFunc(logs, func(x float64) bool { return !fits(x) }) {
		return 0
	}
	return math.Exp(middle)
}

// widestGap is about the greatest difference between the shares that two distributions have up to one value.
func widestGap(values [2]quantile.Func) (widest float64) {
	const steps = 200
	for _, f := range values {
		for i := 0; i <= steps && f.Len() > 0; i++ {
			x := f.At(float64(i) / steps)
			widest = max(widest, math.Abs(values[0].CDF(x)-values[1].CDF(x)))
		}
	}
	return widest
}

// beyondRange describes a minority of values outside the old range, if those account for most of the change.
func beyondRange(s Sign) string {
	const fewestRows = 8
	usual, now := s.Values[0], s.Values[1]
	side, limit, furthest := "above", usual.At(1), now.At(1)
	share := 1 - now.CDF(limit)
	if below := now.CDF(math.Nextafter(usual.At(0), math.Inf(-1))); below > share {
		side, limit, furthest, share = "below", usual.At(0), now.At(0), below
	}
	// Chance alone makes a gap of about this size.
	gap := widestGap(s.Values) - 1.5/math.Sqrt(s.Rows)
	if share > 0.5 || share*s.Rows < fewestRows || share < 0.7*gap {
		return ""
	}
	percent, _ := show.Shares(share, 0)
	was, reached := show.Apart(limit, furthest)
	return fmt.Sprintf("%s of values lie %s the earlier limit of %s, as far as %s", percent, side, was, reached)
}

// quantiles names the quantile that moved most beside what chance would do, and prefers the median. It is empty for a
// column of a few distinct values, whose quantiles move in jumps.
func (t Tense) quantiles(s Sign) string {
	const fewValues, fewestRows, plainShift = 20, 10, 0.3
	usual, now := s.Values[0], s.Values[1]
	if usual.Len() <= fewValues && usual.Piece(0).Low == usual.Piece(0).High && float64(2*usual.Len()) < s.Rows {
		return ""
	}
	type candidate struct{ rank, favour float64 }
	moved := func(rank float64) float64 {
		a, b := usual.At(rank), now.At(rank)
		if a == b || rank != 0.5 && min(rank, 1-rank)*s.Rows < fewestRows {
			return 0
		}
		between := a/2 + b/2
		return (usual.CDF(between) - now.CDF(between)) / math.Sqrt(rank*(1-rank))
	}
	score := func(c candidate) float64 { return math.Abs(moved(c.rank)) * c.favour }
	best := slices.MaxFunc([]candidate{
		{0.5, 2}, {0.9, 1}, {0.1, 1}, {0.75, 0.9}, {0.25, 0.9}, {0.99, 0.7}, {0.01, 0.7}, {0.999, 0.5},
	}, func(a, b candidate) int { return cmp.Compare(score(a), score(b)) })
	// In few rows the tails cannot outscore the median, even if it is plainly the spread that changed.
	lowGap, highGap := now.At(0.1)-usual.At(0.1), now.At(0.9)-usual.At(0.9)
	isRescaled := lowGap*highGap < 0 && math.Abs(highGap-lowGap) > min(usual.At(0.9)-usual.At(0.1), now.At(0.9)-now.At(0.1))
	switch low, high := moved(0.1), moved(0.9); {
	case score(best) == 0:
		return ""
	case math.Abs(moved(0.5)) > max(plainShift, 6/math.Sqrt(s.Rows)):
		return t.quantile(s.Values, 0.5)
	case isRescaled, best.rank != 0.5 && low*high < 0 && min(math.Abs(low), math.Abs(high)) > score(best)/3:
		lowWas, lowNow := show.Apart(usual.At(0.1), now.At(0.1))
		highWas, highNow := show.Apart(usual.At(0.9), now.At(0.9))
		return fmt.Sprintf("the middle 80%% spans %s to %s, %s %s to %s", lowNow, highNow, t, lowWas, highWas)
	}
	return t.quantile(s.Values, best.rank)
}
