package tabletest

import (
	"math"

	"github.com/streamsw/streamsw/internal/judge/stats"
)

// familyWeights, times the root of a family's number of tests, divide alpha among the kinds of change. The root keeps
// one category from being lost among a thousand numbers, and the reverse.
var familyWeights = [changes]float64{Schema: 0.25, Missing: 0.5, Categories: 1, Values: 1}

// A Joint is the result of testing the complete rows.
type Joint struct {
	PValue, LeastPValue float64
	// ByColumn holds, by the place among the values, p-values that allow for the number of columns.
	ByColumn map[int]float64
}

// Weigh joins the tests of pairs, and the joint test if opts has one, into one p-value, which is NaN if no test was
// made. least is about the smallest that it could have been. Each test's own p-value then allows for all the others,
// and that of a column's values or encoded categories also has what the joint test found there.
func Weigh(pairs []*Pair, joint Joint, opts Options) (p, least float64) {
	const leastShare = 0.1
	// A column of numbers has a weight of 1, which the joint test and its own share by the rows that each sees.
	var counts [changes]float64
	own, jointColumns, jointWeight := make([]float64, len(pairs)), 0.0, 0.0
	for i, pair := range pairs {
		for change, test := range pair.Tests {
			if test.Made || Change(change) == Values && opts.InJoint(pair) {
				counts[change]++
			}
		}
		if own[i] = 1; opts.InJoint(pair) {
			if own[i] = 0; pair.Tests[Values].Made {
				own[i] = min(max(1-pair.projectedShare(), leastShare), 1-leastShare)
			}
			jointColumns, jointWeight = jointColumns+1, jointWeight+1-own[i]
		}
	}
	var units [changes]float64 // the share of alpha that a weight of 1 has
	total := 0.0
	for change, count := range counts {
		if !opts.Ignore[change] {
			total += familyWeights[change] * math.Sqrt(count)
		}
	}
	for change, count := range counts {
		if units[change] = 1 / count; !opts.Ignore[change] {
			units[change] *= familyWeights[change] * math.Sqrt(count) / total
		}
	}

	// Columns that are blank together, as those of an embedding are, repeat one test.
	repeats := map[Test]float64{}
	for _, pair := range pairs {
		repeats[pair.Tests[Missing]]++
	}

	var pValues, weights []float64
	least = 1
	if jointWeight > 0 {
		pValues, weights = append(pValues, joint.PValue), append(weights, jointWeight*units[Values])
		least = min(joint.LeastPValue/weights[0], 1)
	}
	for i, pair := range pairs {
		for change := range changes {
			test, weight := &pair.Tests[change], units[change]
			if change == Values {
				weight *= own[i]
			}
			if !test.Made {
				continue
			}
			if !opts.Ignore[change] {
				pValues, weights = append(pValues, test.PValue), append(weights, weight)
				least = min(least, pair.leastPValue(opts.Block)/weight)
			}
			if change == Missing {
				weight *= repeats[*test]
			}
			test.PValue = min(test.PValue/weight, 1)
		}
		if opts.InJoint(pair) {
			pair.takeJoint(min(joint.ByColumn[pair.Sides[0].Indices[0]]/(jointColumns*(1-own[i])*units[Values]), 1))
		}
	}
	if len(pValues) == 1 {
		return pValues[0], least
	}
	return stats.Combine(pValues, weights), least
}

func (p *Pair) takeJoint(pValue float64) {
	test := &p.Tests[Values]
	if p.Sides[0].Encoded {
		test = &p.Tests[Categories]
	}
	if !test.Made || pValue < test.PValue {
		test.Made, test.PValue = true, pValue
	}
}

// leastPValue is about that of a test of the column, if its sides had nothing in common.
func (p *Pair) leastPValue(block int) float64 {
	if p.Sides[0] == nil || p.Sides[1] == nil {
		return 1
	}
	size := func(c *Column) float64 { return max(c.All().Effective()/float64(block), 1) }
	return stats.Shares{Ref: size(p.Sides[0]), Cur: size(p.Sides[1])}.Least()
}
