package tabletest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/profile"
	"github.com/streamsw/streamsw/quantile"
)

// Describe says in a few words how a column changed, such as "blank in 90% of rows, was 0%".
func (p *Pair) Describe(change Change) string {
	switch change {
	case Schema:
		return p.describeSchema()
	case Missing:
		was, now := show.Shares(p.Sides[0].BlankShare(), p.Sides[1].BlankShare())
		return fmt.Sprintf("blank in %s of rows, was %s", now, was)
	case Categories:
		return p.describeCategories()
	}
	return p.describeValues()
}

func (p *Pair) describeSchema() string {
	ref, cur := p.Sides[0], p.Sides[1]
	switch {
	case ref == nil:
		return "a new column"
	case cur == nil:
		return "the column is gone"
	case cur.Kind == profile.Other:
		return fmt.Sprintf("now %s, was numbers", cur.Reason)
	case ref.Kind == profile.Other:
		return "now numbers, was " + ref.Reason
	}
	before, after := category.Share(ref.Words, ref.Filled()), category.Share(cur.Words, cur.Filled())
	was, now := show.Shares(before, after)
	switch {
	case before == 0 && after == 1:
		return "now text" + cur.example() + ", was numbers"
	case before == 1 && after == 0:
		return "now numbers, was text" + ref.example()
	case after > before:
		return fmt.Sprintf("text%s in %s of cells, was %s", cur.example(), now, was)
	}
	return fmt.Sprintf("text%s in %s of cells, was %s", ref.example(), now, was)
}

func (c *Column) example() string {
	for _, v := range c.Categories.Values() {
		if !category.IsNumeral([]byte(v.Text)) {
			return " such as " + quoted(v.Text)
		}
	}
	return ""
}

func quoted(value string) string {
	const longest = 40
	if runes := []rune(value); len(runes) > longest {
		value = string(runes[:longest-1]) + "…"
	}
	return strconv.Quote(value)
}

// MostChanged returns up to so many categories: those whose change is plainest, and then the most frequent.
func (p *Pair) MostChanged(most int) []Category {
	const plain = 0.01
	list := slices.Clone(p.Categories)
	gap := func(c Category) float64 {
		if c.PValue*float64(len(list)) > plain {
			return 0
		}
		return math.Abs(math.Sqrt(c.Shares[1]) - math.Sqrt(c.Shares[0]))
	}
	slices.SortStableFunc(list, func(a, b Category) int {
		return cmp.Or(cmp.Compare(gap(b), gap(a)), cmp.Compare(b.Shares[0]+b.Shares[1], a.Shares[0]+a.Shares[1]))
	})
	return list[:min(len(list), most)]
}

func (p *Pair) describeCategories() string {
	var best Category
	var fresh []Category
	bestGap, freshShare, goneShare := 0.0, 0.0, 0.0
	for _, c := range p.Categories {
		// Of two values that trade places, the one that grows is the news.
		gap := math.Sqrt(c.Shares[1]) - math.Sqrt(c.Shares[0])
		if gap = max(gap, -0.7*gap) * min(-math.Log(c.PValue), 10); gap > bestGap {
			best, bestGap = c, gap
		}
		if c.Absent[0] {
			fresh, freshShare = append(fresh, c), freshShare+c.Shares[1]
		} else if c.Absent[1] {
			goneShare += c.Shares[0]
		}
	}
	was, now := show.Shares(best.Shares[0], best.Shares[1])
	// Rare values come and go by chance, as many one way as the other.
	switch gain := best.Shares[1] - best.Shares[0]; {
	case len(fresh) > 1 && fresh[0].Shares[1] < 10*fresh[1].Shares[1] && (freshShare > 2*goneShare || freshShare > 0.9) && freshShare > max(gain, -gain/2):
		_, share := show.Shares(0, min(freshShare+1e-12, 1))
		return fmt.Sprintf("%s, such as %s, make up %s", show.Plural(len(fresh), "new value"), quoted(fresh[0].Value), share)
	case bestGap == 0 || best.PValue*float64(len(p.Categories)) > 0.5:
		return "the shares of its values changed"
	case best.Absent[0]:
		return fmt.Sprintf("the new value %s makes up %s", quoted(best.Value), now)
	case best.Absent[1]:
		return fmt.Sprintf("%s no longer occurs, was %s", quoted(best.Value), was)
	}
	return fmt.Sprintf("%s makes up %s, was %s", quoted(best.Value), now, was)
}

func (p *Pair) describeValues() string {
	const fewValues = 20
	ref, cur := p.Sides[0].Values(), p.Sides[1].Values()
	a, b := p.Sides[0].Stats(), p.Sides[1].Stats()
	if steps := Steps(ref); ref.Len() > 0 && cur.Len() > 0 && (steps == nil || len(steps) > fewValues) {
		if words := describeQuantiles(ref, cur, float64(min(p.Sides[0].Numbers.Rows, p.Sides[1].Numbers.Rows))); words != "" {
			return words
		}
	}
	if math.Abs(b.Mean-a.Mean) >= math.Abs(b.StdDev-a.StdDev)/2 && b.Mean != a.Mean {
		return figures("mean", a.Mean, b.Mean)
	}
	if b.StdDev != a.StdDev {
		return figures("standard deviation", a.StdDev, b.StdDev)
	}
	return "the shape of its values changed"
}

func figures(name string, before, after float64) string {
	was, now := show.Apart(before, after)
	return fmt.Sprintf("%s %s, was %s", name, now, was)
}

// describeQuantiles names the quantile that moved most beside what chance would do, and prefers the median.
func describeQuantiles(ref, cur quantile.Func, rows float64) string {
	const fewestRows, plainShift = 10, 0.3
	type candidate struct {
		name         string
		rank, favour float64
	}
	moved := func(rank float64) float64 {
		a, b := ref.At(rank), cur.At(rank)
		between := a/2 + b/2
		if a == b || rank != 0.5 && min(rank, 1-rank)*rows < fewestRows {
			return 0
		}
		return (ref.CDF(between) - cur.CDF(between)) / math.Sqrt(rank*(1-rank))
	}
	score := func(c candidate) float64 { return math.Abs(moved(c.rank)) * c.favour }
	best := slices.MaxFunc([]candidate{
		{"median", 0.5, 2}, {"90th percentile", 0.9, 1}, {"10th percentile", 0.1, 1}, {"upper quartile", 0.75, 0.9}, {"lower quartile", 0.25, 0.9},
		{"99th percentile", 0.99, 0.7}, {"1st percentile", 0.01, 0.7}, {"99.9th percentile", 0.999, 0.5},
	}, func(a, b candidate) int { return cmp.Compare(score(a), score(b)) })
	switch low, high := moved(0.1), moved(0.9); {
	case score(best) == 0:
		return ""
	case math.Abs(moved(0.5)) > max(plainShift, 6/math.Sqrt(rows)):
		return figures("median", ref.At(0.5), cur.At(0.5))
	case best.rank != 0.5 && low*high < 0 && min(math.Abs(low), math.Abs(high)) > score(best)/3:
		lowWas, lowNow := show.Apart(ref.At(0.1), cur.At(0.1))
		highWas, highNow := show.Apart(ref.At(0.9), cur.At(0.9))
		return fmt.Sprintf("the middle 80%% spans %s to %s, was %s to %s", lowNow, highNow, lowWas, highWas)
	}
	return figures(best.name, ref.At(best.rank), cur.At(best.rank))
}
