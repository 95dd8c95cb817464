package verdict

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/runs"
)

// A value is one text or number of a column, and its rows.
type value struct {
	sign finding.Sign // its shares, and the p-value of those alone
	rows sides
	// missed bounds the weight of its rows that were not counted by name.
	missed [2]float64
	// scattered is its own span, if its rows are known to depend on each other less than the column's do.
	scattered *span
}

func (v value) isAbsent(side int) bool { return v.rows[side].Weight+v.missed[side] == 0 }

// testValues tests the share of each value that has enough rows, and returns their p-values. It sets the shares of
// each sign, and a p-value that allows for the number of values.
func (t shareTest) testValues(list []value) (pValues []float64) {
	for i := range list {
		v, shares := &list[i], t.shares(list[i].rows)
		v.sign.Usual, v.sign.Now, v.sign.PValue = shares[0], shares[1], 1
		if own := (shareTest{t.whole, *cmp.Or(v.scattered, &t.span)}); own.isTestable(v.rows) {
			v.sign.PValue = own.one(v.rows, v.missed)
			pValues = append(pValues, v.sign.PValue)
		}
	}
	if len(list) == 2 && len(pValues) == 2 && pValues[0] == pValues[1] {
		pValues = pValues[:1]
	}
	for i := range list {
		list[i].sign.PValue = min(list[i].sign.PValue*float64(max(len(pValues), 1)), 1)
	}
	return pValues
}

// hasOneSidedValue reports whether, in dependent rows, a value is common on one side and next to absent on the other.
func (t shareTest) hasOneSidedValue(list []value) bool {
	const common, times = 0.05, 10
	return t.span.isDependent() && slices.ContainsFunc(list, func(v value) bool {
		larger, smaller := max(v.sign.Usual, v.sign.Now), min(v.sign.Usual, v.sign.Now)
		return larger > max(common, times*smaller) && shareTest{t.whole, known(1)}.one(v.rows, v.missed) < beyondChance
	})
}

// plainSigns returns the signs of the values that may have changed.
func plainSigns(list []value) (signs []finding.Sign) {
	const plain = 0.2
	for _, v := range list {
		if v.sign.PValue < plain {
			signs = append(signs, v.sign)
		}
	}
	return signs
}

// namedValues lists the values that either side keeps, the most frequent first.
func namedValues(ref, cur *category.Counts) (list []value) {
	for i, counts := range [2]*category.Counts{ref, cur} {
		for _, v := range counts.Values() {
			if a, b := ref.Find(v.Text), cur.Find(v.Text); i == 0 || a.Rows == 0 {
				sign := finding.Sign{Measure: finding.CategoryShare, Text: v.Text}
				list = append(list, value{sign: sign, rows: sides{a.Tally, b.Tally}, missed: [2]float64{a.Missed, b.Missed}})
			}
		}
	}
	// Shares or names would tell which side a rare value is on, and pooling would then gather one side's.
	slices.SortFunc(list, func(a, b value) int {
		return cmp.Or(cmp.Compare(rowsOf(b.rows), rowsOf(a.rows)), cmp.Compare(category.Hash(a.sign.Text), category.Hash(b.sign.Text)))
	})
	return list
}

// testCategories tests the shares of all values together, and of each frequent one.
func testCategories(p *pair) *test {
	ref, cur := p.sides[0].Categories, p.sides[1].Categories
	t := shareTest{sides{p.sides[0].Texts, p.sides[1].Texts}, p.valueSpan}
	p.categories = namedValues(ref, cur)
	each := t.testValues(p.categories)
	p.hasLargeChange = t.hasOneSidedValue(p.categories)
	var parts []sides
	if ref.IsExact() && cur.IsExact() {
		for _, v := range p.categories {
			parts = append(parts, v.rows)
		}
	} else {
		other := cur.ByBucket()
		for i, own := range ref.ByBucket() {
			parts = append(parts, sides{own, other[i]})
			// A value without a name shows only in its bucket.
			if t.isTestable(parts[i]) {
				each = append(each, t.one(parts[i], [2]float64{}))
			}
		}
	}
	// Many rare values would make equal columns look far apart.
	const fewParts = 20
	groups := t.pool(parts)
	if len(groups) < 2 || len(parts) <= fewParts {
		groups = parts
	}
	p.distance = t.distance(groups...)
	found := &test{family: ofCategories, p: stats.CombineEqually([]float64{stats.Simes(each), t.all(parts)}), signs: plainSigns(p.categories)}
	if fresh, several := newValues(p.categories); several {
		fresh.PValue, found.signs = found.p, append(found.signs, fresh)
	}
	found.signs = append(found.signs, finding.Sign{Measure: finding.CategoryMix, PValue: found.p})
	return found
}

// newValues describes the values that the reference lacks, if no one of them dwarfs the others. Rare values come and go
// by chance, as many one way as the other, so those that are new must outweigh those that are gone.
func newValues(list []value) (sign finding.Sign, several bool) {
	sign.Measure = finding.NewShare
	var largest, gone float64
	for _, v := range list {
		if v.isAbsent(0) {
			sign.Text, sign.Count, sign.Now = cmp.Or(sign.Text, v.sign.Text), sign.Count+1, sign.Now+v.sign.Now
			largest = max(largest, v.sign.Now)
		} else if v.isAbsent(1) {
			gone += v.sign.Usual
		}
	}
	const rounding = 1e-12
	sign.Now = min(sign.Now+rounding, 1)
	return sign, largest < 0.9*sign.Now && sign.Count > 1 && (sign.Now > 2*gone || sign.Now > 0.9)
}

// whyNoCategory leaves out text that must differ between any two exports. docs/columns.md states the rules.
func whyNoCategory(ref, cur *feature.Column) schema.Reason {
	const (
		// Up to this cosine the two sides share next to no values; see [category.Recurrence].
		noRecurrence       = 0.4
		someKeys, manyKeys = 10, 100
	)
	distinct := min(ref.Categories.Distinct(), cur.Categories.Distinct())
	recurrence := category.Recurrence(ref.Categories, cur.Categories)
	isUnique := func(c *feature.Column) bool { return c.Categories.Distinct() > float64(c.Texts.Rows)/2 }
	switch {
	case ref.Encoded || cur.Encoded:
		return schema.Compared
	case (ref.Partition || cur.Partition) && recurrence == 0:
		return schema.ExportLabel
	case ref.Partition || cur.Partition:
		return schema.Compared
	case recurrence < noRecurrence && distinct >= someKeys && isInRuns(ref) && isInRuns(cur) && !hasNames(ref.Categories, cur.Categories):
		return cmp.Or(ref.Reason, cur.Reason, schema.Keys)
	// Keys that turn into "unknown" are a change.
	case hasCommonValue(ref) || hasCommonValue(cur):
		return schema.Compared
	case ref.Reason != schema.Compared || cur.Reason != schema.Compared:
		return cmp.Or(ref.Reason, cur.Reason)
	case isUnique(ref) && isUnique(cur), recurrence < noRecurrence && distinct >= manyKeys:
		return schema.Keys
	}
	return schema.Compared
}

// hasNames tells groups that have new names from sessions that have new ids. Most values of a side are then words,
// which have no digits and differ in length, or they come back in another letter case.
func hasNames(ref, cur *category.Counts) bool {
	lower := map[string]int{}
	for _, counts := range [2]*category.Counts{ref, cur} {
		words, lengths := 0.0, map[int]bool{}
		for _, v := range counts.Values() {
			lower[strings.ToLower(v.Text)]++
			if !strings.ContainsAny(v.Text, "0123456789") {
				words, lengths[len(v.Text)] = words+1, true
			}
		}
		if words > counts.Distinct()/2 && len(lengths) > 1 {
			return true
		}
	}
	shared := len(ref.Values()) + len(cur.Values()) - len(lower)
	return float64(shared) > ref.Distinct()/2
}

func hasCommonValue(c *feature.Column) bool {
	const commonShare, commonRows = 0.05, 10
	values := c.Categories.Values()
	return len(values) > 0 && values[0].Rows >= commonRows && category.Share(values[0].Tally, c.Texts) > commonShare
}

// isInRuns reports whether the rows of a value mostly lie together, as those of a session do. The span of such a column
// is about the rows of a value, as far as its runs are long enough to show that.
func isInRuns(c *feature.Column) bool {
	series, ratio := c.Profile.Runs.Texts, 0.0
	for score := range runs.Scores {
		ratio += excessOf(series.Split(score, max(series.Len(), 1)), series.Len()).ratio / runs.Scores
	}
	return ratio > max(2, min(float64(c.Texts.Rows)/c.Categories.Distinct(), series.Cells()/float64(series.Len()))/3)
}

// mostChanged returns a few categories: those whose change is plainest, and then the most frequent.
func mostChanged(list []value) (shares []CategoryShare) {
	const most, plain = 12, 0.01
	gap := func(v value) float64 {
		if v.sign.PValue > plain {
			return 0
		}
		return math.Abs(math.Sqrt(v.sign.Now) - math.Sqrt(v.sign.Usual))
	}
	list = slices.Clone(list)
	slices.SortStableFunc(list, func(a, b value) int {
		return cmp.Or(cmp.Compare(gap(b), gap(a)), cmp.Compare(b.sign.Usual+b.sign.Now, a.sign.Usual+a.sign.Now))
	})
	for _, v := range list[:min(len(list), most)] {
		shares = append(shares, CategoryShare{v.sign.Text, [2]float64{v.sign.Usual, v.sign.Now}})
	}
	return shares
}
