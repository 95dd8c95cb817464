package verdict

import (
	"cmp"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/summary/category"
)

// A sides holds something for the reference, and then for the current table.
type sides = [2]category.Tally

// A shareTest compares the shares that parts have of two wholes, whose rows have the given span.
type shareTest struct {
	whole sides
	span  span
}

// testSplit tests how rows divide between a part and the rest. The p-value is NaN if either has too few.
func testSplit(f family, measure finding.Measure, part, rest sides, s span) *test {
	t, p := shareTest{plus(part, rest), s}, math.NaN()
	if t.whole[0].Rows > 0 && t.whole[1].Rows > 0 && t.isTestable(part) {
		p = t.one(part, [2]float64{})
	}
	shares := t.shares(part)
	return single(f, p, finding.Sign{Measure: measure, Usual: shares[0], Now: shares[1], Size: t.distance(part, rest)})
}

func (t shareTest) shares(part sides) [2]float64 {
	return [2]float64{category.Share(part[0], t.whole[0]), category.Share(part[1], t.whole[1])}
}

// sizes returns the numbers of unweighted rows that would measure the part's shares as precisely. They are smaller if
// the heavy rows lie in the part.
func (t shareTest) sizes(part sides) stats.Shares {
	var sizes [2]float64
	shares := t.shares(part)
	pooled := stats.Shares{Ref: t.whole[0].Effective(), Cur: t.whole[1].Effective()}.Pool(shares[0], shares[1])
	for i, whole := range t.whole {
		// The weight of a typical row of a tally, as a share of the whole. A few rows of the whole steady it.
		const steadying = 5
		usual := 1 / whole.Effective()
		typical := func(t category.Tally) float64 {
			norm := t.Norm() / whole.Weight
			return (norm*norm + steadying*usual*usual) / (t.Weight/whole.Weight + steadying*usual)
		}
		sizes[i] = max(1/((1-pooled)*typical(part[i])+pooled*typical(whole.Less(part[i])))/t.span.rows[i], 1)
	}
	return stats.Shares{Ref: sizes[0], Cur: sizes[1]}
}

// one tests one part, whose weight on each side may be greater by what was missed.
func (t shareTest) one(part sides, missed [2]float64) float64 {
	var ranges [2]stats.Range
	for i, share := range t.shares(part) {
		ranges[i] = stats.Range{Low: share, High: min(share+missed[i]/t.whole[i].Weight, 1)}
	}
	return t.span.adjust(t.sizes(part).Region(ranges[0], ranges[1]))
}

// isTestable reports whether a part, and the rest, have enough rows for any result to be significant.
func (t shareTest) isTestable(part sides) bool {
	shares, sizes := t.shares(part), t.sizes(part)
	rarer := min(sizes.Pool(shares[0], shares[1]), 1-sizes.Pool(shares[0], shares[1])) * (sizes.Ref + sizes.Cur)
	// The chance that all those rows fall on the smaller side.
	return math.Pow(min(sizes.Ref, sizes.Cur)/(sizes.Ref+sizes.Cur), rarer) < 0.02
}

// pool joins the rarest parts, which must make up the wholes, until each is expected a few times on both sides.
func (t shareTest) pool(parts []sides) (groups []sides) {
	const fewest = 5
	sizes := stats.Shares{Ref: t.whole[0].Effective() / t.span.rows[0], Cur: t.whole[1].Effective() / t.span.rows[1]}
	expected := func(part sides) float64 {
		shares := t.shares(part)
		return sizes.Pool(shares[0], shares[1]) * min(sizes.Ref, sizes.Cur)
	}
	parts = slices.Clone(parts)
	slices.SortStableFunc(parts, func(a, b sides) int { return cmp.Compare(rowsOf(a), rowsOf(b)) })
	for _, part := range parts {
		if last := len(groups) - 1; last >= 0 && expected(groups[last]) < fewest {
			groups[last] = plus(groups[last], part)
		} else {
			groups = append(groups, part)
		}
	}
	if last := len(groups) - 1; last > 0 && expected(groups[last]) < fewest {
		groups = append(groups[:last-1], plus(groups[last-1], groups[last]))
	}
	return groups
}

func rowsOf(part sides) int64 { return part[0].Rows + part[1].Rows }

func plus(a, b sides) sides { return sides{category.Sum(a[0], b[0]), category.Sum(a[1], b[1])} }

// all is Pearson's test of homogeneity on parts that make up the wholes. It is NaN if they pool into fewer than three
// groups, of which [shareTest.one] says all.
func (t shareTest) all(parts []sides) float64 {
	groups := t.pool(parts)
	if len(groups) < 3 {
		return math.NaN()
	}
	sum := 0.0
	for _, group := range groups {
		shares, sizes := t.shares(group), t.sizes(group)
		z := (shares[0] - shares[1]) / sizes.Deviation()
		sum += z * z / sizes.Pool(shares[0], shares[1])
	}
	if sum == 0 {
		return 1
	}
	return chiSquareTail(sum, float64(len(groups)-1), t.span.freedom)
}

// distance measures the change in the shares of parts that make up the wholes. It is the Fisher–Rao distance, from 0 to
// π, and reads like a shift in standard deviations.
func (t shareTest) distance(parts ...sides) float64 {
	sum := 0.0
	for _, part := range parts {
		shares := t.shares(part)
		gap := math.Sqrt(shares[0]) - math.Sqrt(shares[1])
		sum += gap * gap
	}
	return 4 * math.Asin(min(math.Sqrt(sum), math.Sqrt2)/2)
}
