package verdict

import (
	"cmp"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/numeric/stats"
)

// A family is a kind of test. Each column may have one of each of the first four.
type family int

const (
	ofSchema family = iota
	ofBlanks
	ofCategories
	ofNumbers
	ofDirections
	ofSums
	ofPairs
	ofSegments
	ofDuplicates

	columnFamilies = ofDirections
)

// A family has a share of alpha in proportion to its weight times the root of the number of columns that it covers.
// The root keeps one category from being lost among a thousand numbers, and the reverse.
var families = [...]struct {
	change finding.Change
	weight float64
}{
	ofSchema:     {finding.Schema, 0.25},
	ofBlanks:     {finding.Missing, 0.5},
	ofCategories: {finding.Categories, 1},
	ofNumbers:    {finding.Values, 0.4},
	ofDirections: {finding.Values, 0.35},
	ofSums:       {finding.Values, 0.33},
	ofPairs:      {finding.Dependence, 0.25},
	ofSegments:   {finding.Dependence, 0.25},
	ofDuplicates: {finding.Duplicates, 0.2},
}

// A test is the evidence for one kind of change.
type test struct {
	family family
	// column is the name that users know, if the test is of one. Otherwise covers is the number of columns that it is of.
	column string
	covers int
	p      float64
	// signs say what changed, if anything did. The PValue of each allows for the others in the test.
	signs []finding.Sign
	// share is the part of alpha at which its signs are raised.
	share float64
}

// add keeps a test, unless its p-value is NaN because it could not be made.
func (c *comparison) add(t *test) {
	if t != nil && !math.IsNaN(t.p) {
		c.tests = append(c.tests, t)
	}
}

// single is a test with one sign.
func single(f family, p float64, sign finding.Sign) *test {
	sign.PValue = p
	return &test{family: f, covers: 1, p: p, signs: []finding.Sign{sign}}
}

// combined makes one test of several, and is nil if none of them could be made. It may change them.
func combined(tests []*test) *test {
	tests = slices.DeleteFunc(tests, func(t *test) bool { return t == nil || math.IsNaN(t.p) })
	if len(tests) == 0 {
		return nil
	}
	whole, pValues := tests[0], []float64{tests[0].p}
	for _, t := range tests[1:] {
		whole.signs, pValues = append(whole.signs, t.signs...), append(pValues, t.p)
	}
	for i := range whole.signs {
		whole.signs[i].PValue *= float64(len(tests))
	}
	whole.p = stats.CombineEqually(pValues)
	return whole
}

// gatherColumnTests makes one test of each family from those of a column's parts, such as the numbers of an embedding.
func (c *comparison) gatherColumnTests() {
	var tests []*test
	for _, parts := range c.columns {
		for f := range columnFamilies {
			tests = tests[:0]
			for _, p := range parts {
				tests = append(tests, p.tests[f])
			}
			whole := combined(tests)
			if whole == nil {
				continue
			}
			whole.column, whole.covers = parts[0].source, 1
			if f == ofNumbers && len(parts) > 1 {
				c.testEmbedding(whole, parts)
			}
			c.add(whole)
		}
	}
}

func (c *comparison) counts(t *test) bool {
	return !slices.Contains(c.Ignore, families[t.family].change)
}

// weigh divides alpha among the tests, and joins their p-values into one.
func (c *comparison) weigh() float64 {
	var covered, weights [len(families)]float64
	for _, t := range c.tests {
		covered[t.family] += float64(t.covers)
	}
	for f, count := range covered {
		weights[f] = families[f].weight * math.Sqrt(count)
	}
	if covered[ofDirections] == 0 {
		weights[ofNumbers] += families[ofDirections].weight * math.Sqrt(covered[ofNumbers])
	}
	var pValues, shares []float64
	total, sameBlanks := 0.0, map[float64]float64{}
	for _, t := range c.tests {
		t.share = weights[t.family] * float64(t.covers) / covered[t.family]
		if c.counts(t) {
			pValues, shares, total = append(pValues, t.p), append(shares, t.share), total+t.share
		}
		if t.family == ofBlanks {
			sameBlanks[t.p] += t.share
		}
	}
	for _, t := range c.tests {
		switch t.family {
		case ofNumbers: // directions name no column, so their part of alpha is free for naming those
			t.share += (weights[ofDirections] + weights[ofSums]) / covered[ofNumbers]
		case ofBlanks: // columns that are blank in the same rows repeat one test
			t.share = sameBlanks[t.p]
		}
		t.share = min(t.share/total, 1)
	}
	return orOne(stats.Combine(pValues, shares))
}

// adjusted is the p-value of the test, allowing for all the others.
func (t *test) adjusted() float64 { return min(t.p/t.share, 1) }

// raisedSigns returns the signs that stand out, given that the sketches differ. The test that stands out most always
// gives one, so that drift has a finding.
func (c *comparison) raisedSigns() (signs []finding.Sign) {
	counted := slices.DeleteFunc(slices.Clone(c.tests), func(t *test) bool { return !c.counts(t) })
	plainest := slices.MinFunc(counted, func(a, b *test) int { return cmp.Compare(a.p/a.share, b.p/b.share) })
	for _, t := range c.tests {
		if t != plainest && t.adjusted() > c.Alpha {
			continue
		}
		best := slices.MinFunc(t.signs, func(a, b finding.Sign) int { return cmp.Compare(a.PValue, b.PValue) })
		for _, s := range t.signs {
			if s.PValue > best.PValue && s.PValue > c.Alpha*t.share {
				continue
			}
			// Of two certain changes the larger comes first, and a slight one counts for less however certain it is.
			s.Strength = deviations(s.PValue)*min(s.Size/finding.Slight, 1) + s.Size/(1+s.Size)
			s.PValue = min(max(s.PValue, t.p)/t.share, 1)
			signs = append(signs, s)
		}
	}
	return signs
}

// orOne gives 1 for a test that could not be made.
func orOne(p float64) float64 {
	if math.IsNaN(p) {
		return 1
	}
	return p
}

// deviations is the z of which p is the two-sided chance.
func deviations(p float64) float64 {
	const invertible, lowest = 1e-12, 1e-300
	if p > invertible {
		return math.Sqrt2 * math.Erfcinv(min(p, 1))
	}
	square := -2 * math.Log(max(p, lowest))
	return math.Sqrt(square - math.Log(square*math.Pi/2))
}
