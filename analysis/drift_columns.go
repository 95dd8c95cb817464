package analysis

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/internal/judge/tabletest"
	"github.com/streamsw/streamsw/quantile"
	"github.com/streamsw/streamsw/source"
)

var changes = [...]Change{tabletest.Schema: Schema, tabletest.Missing: Missing, tabletest.Categories: Categories, tabletest.Values: Values}

// A ColumnKind says what a column holds.
type ColumnKind string

// The kinds of columns.
const (
	Number   ColumnKind = "number"
	Category ColumnKind = "category"
)

// ColumnDrift says how one column has changed.
type ColumnDrift struct {
	Name string     `json:"name"`
	Kind ColumnKind `json:"kind"`
	// Distance is the Wasserstein distance between numbers. Between categories it is the Fisher–Rao distance, from 0 to
	// π, which reads like a shift in standard deviations. It is NaN if a side has nothing to compare.
	Distance float64 `json:"distance"`
	// PValue is that of its plainest change, and allows for the number of tests.
	PValue  float64  `json:"p_value"`
	Moved   bool     `json:"moved"`
	Changes []Change `json:"changes"`
	// Description puts the Changes in words, such as "blank in 90% of rows, was 0%". It may change between releases.
	Description string `json:"description"`
	// MissingRate is NaN on a side that lacks the column.
	MissingRate   [2]float64 `json:"missing_rate"`
	MissingPValue float64    `json:"missing_p_value"`
	// Categories holds a few values of a [Category]: those whose shares plainly changed, and then the most frequent.
	Categories []CategoryShare `json:"categories,omitempty"`
	// Indices are the sketches' columns that stand for this one: several if it was read as Categorical, and none if
	// it has no part in the distance.
	Indices []int `json:"-"`

	sizes [len(changes)]float64 // of each change
	size  float64               // the greatest of Distance and the sizes of its Changes
}

// CategoryShare is one value's share of the filled cells of its column, on each side.
type CategoryShare struct {
	Value  string     `json:"value"`
	Shares [2]float64 `json:"shares"`
}

// LeftOut is a column whose values are not compared. Its blanks and its presence still are, where that is possible.
type LeftOut struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

const mostCategories = 12

// addColumn lists a column under ByColumn or LeftOut. distances are those of the joint test.
func (r *DriftResult) addColumn(t driftTest, p *tabletest.Pair, distances map[int]float64) {
	c := ColumnDrift{
		Name: p.Name, Kind: Number, PValue: 1, Changes: []Change{},
		MissingRate: [2]float64{p.Sides[0].BlankShare(), p.Sides[1].BlankShare()}, MissingPValue: 1,
	}
	if p.IsText() {
		c.Kind = Category
	}
	if t.columns.InJoint(p) {
		c.Indices = p.Sides[0].Indices
	}
	if test := p.Tests[tabletest.Missing]; test.Made {
		c.MissingPValue = test.PValue
	}
	c.Distance = r.distanceOf(t, p, distances)
	var words []string
	for at, test := range p.Tests {
		change := tabletest.Change(at)
		if !test.Made || t.columns.Ignore[at] && (change != tabletest.Categories || c.Indices == nil) {
			continue
		}
		if c.PValue, c.sizes[at] = min(c.PValue, test.PValue), test.Distance; change >= tabletest.Categories {
			c.sizes[at] = c.Distance
		}
		if max(r.PValue, test.PValue) <= r.Alpha {
			c.Changes, words, c.size = append(c.Changes, changes[at]), append(words, p.Describe(change)), max(c.size, c.sizes[at])
		}
	}
	if c.Distance > c.size {
		c.size = c.Distance
	}
	c.Moved, c.Description = len(c.Changes) > 0, strings.Join(words, "; ")
	for _, category := range p.MostChanged(mostCategories) {
		c.Categories = append(c.Categories, CategoryShare{category.Value, category.Shares})
	}
	// Where the change is the reason why the values cannot be compared, that is said already.
	explained := c.Moved && (slices.Contains(c.Changes, Schema) || max(c.MissingRate[0], c.MissingRate[1]) == 1)
	if p.LeftOut != "" && !explained {
		r.LeftOut = append(r.LeftOut, LeftOut{p.Name, p.LeftOut})
	}
	if p.LeftOut == "" || c.Moved {
		r.ByColumn = append(r.ByColumn, c)
	}
	if slices.Contains(c.Changes, Categories) {
		r.allowForRuns(max(p.Sides[0].Categories.Span(), p.Sides[1].Categories.Span()))
	}
	if t.columns.Ignore[tabletest.Missing] && c.MissingPValue <= r.Alpha {
		r.ignoredBlanks = append(r.ignoredBlanks, p.Name)
	}
}

// allowForRuns suggests a block for categories of which span rows in a run are worth one.
func (r *DriftResult) allowForRuns(span float64) {
	const negligible = 1.2
	round := math.Pow(10, math.Floor(math.Log10(span)))
	if block := int(math.Ceil(span/round) * round); span > negligible*float64(r.Block) && (r.SuggestedBlock == nil || *r.SuggestedBlock < block) {
		r.SuggestedBlock = &block
	}
}

func (r *DriftResult) distanceOf(t driftTest, p *tabletest.Pair, joint map[int]float64) float64 {
	ref, cur := p.Sides[0], p.Sides[1]
	switch {
	case p.LeftOut != "":
		return math.NaN()
	case p.Categories != nil && !t.columns.OnlyJoint():
		return p.Tests[tabletest.Categories].Distance
	case t.columns.InJoint(p) && (ref.Encoded || t.columns.OnlyJoint() || ref.Partial.Rows+cur.Partial.Rows == 0):
		return joint[ref.Indices[0]]
	}
	before, after := ref.Stats(), cur.Stats()
	// No distributions with these means and deviations are closer in the 2-Wasserstein distance.
	distance := math.Hypot(before.Mean-after.Mean, before.StdDev-after.StdDev)
	if a, b := ref.Values(), cur.Values(); a.Len() > 0 && b.Len() > 0 {
		distance = quantile.Wasserstein(a, b, t.Order)
	}
	if r.ColumnScale == source.Standard && before.Min < before.Max {
		return distance / cmp.Or(before.StdDev, 1)
	}
	return distance
}
