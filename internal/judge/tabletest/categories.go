package tabletest

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/internal/judge/stats"
	"github.com/streamsw/streamsw/internal/summary/category"
)

// A Category is one value of a text column.
type Category struct {
	Value string
	// Shares are of the filled cells. Absent says that a side certainly has none.
	Shares [2]float64
	Absent [2]bool
	// PValue tests this value alone, and does not allow for the others.
	PValue float64

	rows   sides
	missed [2]float64
}

// categoriesOf lists the values that either side keeps, the most frequent first.
func categoriesOf(ref, cur *Column, test shareTest) (list []Category) {
	for i, c := range [2]*Column{ref, cur} {
		for _, v := range c.Categories.Values() {
			a, b := ref.Categories.Find(v.Text), cur.Categories.Find(v.Text)
			if i == 1 && a.Rows > 0 {
				continue
			}
			rows := sides{a.Tally, b.Tally}
			list = append(list, Category{
				Value: v.Text, Shares: test.shares(rows), Absent: [2]bool{a.Weight+a.Missed == 0, b.Weight+b.Missed == 0},
				PValue: 1, rows: rows, missed: [2]float64{a.Missed, b.Missed},
			})
		}
	}
	// Shares, or the names of ids, would tell which side a rare value is on, and pooling would then gather one side's.
	slices.SortFunc(list, func(a, b Category) int {
		return cmp.Or(cmp.Compare(rowsOf(b.rows), rowsOf(a.rows)), cmp.Compare(category.Hash(a.Value), category.Hash(b.Value)))
	})
	return list
}

// testCategories tests the shares of all values together, of each frequent one, and of the rare ones as a group, which
// is how many new values show. It sets each value's PValue.
func testCategories(ref, cur *Column, list []Category, test shareTest) (found Test) {
	var parts []sides
	var single []float64
	var rare sides
	for i := range list {
		c := &list[i]
		if parts = append(parts, c.rows); test.isTestable(c.rows) {
			c.PValue = test.one(c.rows, c.missed)
			single = append(single, c.PValue)
		}
		if rowsOf(c.rows) <= 2 {
			rare = plus(rare, c.rows)
		}
	}
	if len(list) == 2 && len(single) == 2 {
		single = single[:1]
	}
	if !ref.Categories.IsExact() || !cur.Categories.IsExact() {
		parts = parts[:0]
		other := cur.Categories.ByBucket()
		for i, own := range ref.Categories.ByBucket() {
			parts = append(parts, sides{own, other[i]})
		}
	} else if test.isTestable(rare) {
		single = append(single, test.one(rare, [2]float64{}))
	}
	each := math.NaN()
	if single != nil {
		each = stats.Simes(single)
	}
	// Many rare values would make equal columns look far apart.
	groups := test.pool(parts)
	if len(groups) < 2 || len(parts) <= 20 {
		groups = parts
	}
	p := stats.CombineEqually([]float64{each, test.all(parts)})
	return Test{Made: !math.IsNaN(p), PValue: p, Distance: test.distance(groups...)}
}

const batchLabel = "a batch's label"

// idName matches the names of columns whose values come and go.
var idName = regexp.MustCompile(`(?i:(^|[^a-z])(id|uu?id|guid|key|token|hash|ip|url|e-?mail|user|username|customer|visitor|account|device|session|order|ticket)$)|[a-z]I[dD]$`)

// whyNoCategory says why the values of two text columns are not to be compared, or returns "". A column in which one
// value is common on either side is always compared, as ids that turn into "unknown" are a change.
func whyNoCategory(ref, cur *Column, list []Category) string {
	const several, many, commonShare, commonRows = 20, 100, 0.05, 10
	var shared float64
	common, coded := false, 0
	for _, c := range list {
		if c.rows[0].Rows > 0 && c.rows[1].Rows > 0 {
			shared += (c.Shares[0] + c.Shares[1]) / 2
		}
		for i, share := range c.Shares {
			common = common || share > commonShare && c.rows[i].Rows >= commonRows
		}
		if strings.ContainsAny(c.Value, "0123456789") {
			coded++
		}
	}
	var both category.Counts
	both.Merge(ref.Categories)
	both.Merge(cur.Categories)
	a, b, all := ref.Categories.Distinct(), cur.Categories.Distinct(), both.Distinct()
	rowsA, rowsB := float64(ref.Texts.Rows), float64(cur.Texts.Rows)
	uniqueness, disjoint := min(a/rowsA, b/rowsB), shared < 0.1
	if !ref.Categories.IsExact() || !cur.Categories.IsExact() {
		disjoint = category.Recurrence(ref.Categories, cur.Categories) < 0.4
	}
	switch {
	case ref.Encoded || cur.Encoded:
		return ""
	case shared == 0 && (ref.Partition || cur.Partition || a == 1 && b == 1):
		return batchLabel
	case ref.Partition || cur.Partition || common:
		return ""
	case uniqueness > 0.5 && all > (rowsA+rowsB)/2, uniqueness > 0.8 && min(a, b) >= several:
		return "ids or free text"
	// Such as those of sessions, each of which has several rows. Names that were all respelt are a change.
	case max(a, b) >= many && idName.MatchString(ref.Name), disjoint && min(a, b) >= several && (2*coded >= len(list) || uniqueness > 0.2):
		return "ids"
	}
	return ""
}
