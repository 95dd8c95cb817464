package verdict

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/quantile"
)

// Result is a verdict and its explanation. docs/drift.md explains the fields.
type Result struct {
	// Drift says that PValue is at most Alpha, and that a finding is as large as MinDistance asks.
	Drift bool
	// CannotTell says that PValue is above Alpha, but that LeastPValue is too, or that some columns are Unsure.
	CannotTell bool
	// PValue is the chance of so clear a difference between two samples of one source. It is 1 for identical data.
	PValue float64
	// LeastPValue is about the smallest that so few rows could give.
	LeastPValue float64
	// Unsure names the columns in which only a gross change would show: those that wander over the whole of the data,
	// and those with a large change in their values or links, but whose rows depend on each other too much to prove that.
	Unsure []string
	// Block is the most rows that count as one, in any column.
	Block int
	// Distance is the sliced Wasserstein distance between the complete rows, or NaN if there is none.
	Distance streamsw.Result
	// Findings are the causes of the difference, the strongest first. There are none unless PValue is at most Alpha.
	Findings []finding.Finding
	// Columns lists every column that was compared or has changed, the furthest moved first.
	Columns []Column
	LeftOut []LeftOut
	// Direction is nil unless there are findings, and the complete rows differ.
	Direction *Direction
	// Pair is the clearest change in the correlation of two columns that is not explained by one of them, or nil.
	Pair *PairChange
}

// A ColumnKind says what a column holds.
type ColumnKind string

// The kinds of columns.
const (
	Number   ColumnKind = "number"
	Category ColumnKind = "category"
)

// A Column says how one column has changed. A list or an embedding is one column. In each pair the reference comes first.
type Column struct {
	Name string     `json:"name"`
	Kind ColumnKind `json:"kind"`
	// Distance is the Wasserstein distance between numbers, and the root mean square of those for an embedding. Between
	// categories it is the Fisher–Rao distance, from 0 to π, which reads like a shift in standard deviations. It is NaN
	// if a side has nothing to compare.
	Distance float64 `json:"distance"`
	// PValue is that of its plainest change, and allows for the number of tests.
	PValue float64 `json:"p_value"`
	// Moved says that a finding names the column, and Changes are those of such findings.
	Moved   bool             `json:"moved"`
	Changes []finding.Change `json:"changes"`
	// Description puts the Changes in words, such as "blank in 90% of rows, was 0%". It may change between releases.
	Description string `json:"description"`
	// MissingRate is NaN on a side that lacks the column.
	MissingRate   [2]float64 `json:"missing_rate"`
	MissingPValue float64    `json:"missing_p_value"`
	// Block is the number of its rows that count as one independent row.
	Block float64 `json:"block"`
	// Categories holds a few values of a text column: those whose shares plainly changed, and then the most frequent.
	Categories []CategoryShare `json:"categories,omitempty"`

	// Size is the greatest of Distance and the sizes of its Changes.
	Size float64 `json:"-"`
	// Values and Stats describe its numbers, or the lengths of a list. Values is empty, and Stats NaN, if there are none.
	Values [2]quantile.Func        `json:"-"`
	Stats  [2]streamsw.ColumnStats `json:"-"`
}

// MarshalJSON writes what is unknown as null.
func (c Column) MarshalJSON() ([]byte, error) { return nulljson.Marshal(c) }

// CategoryShare is one value's share of the filled cells of its column, on each side.
type CategoryShare struct {
	Value  string     `json:"value"`
	Shares [2]float64 `json:"shares"`
}

// LeftOut is a column whose values are not compared. Its blanks and its presence still are, where that is possible.
type LeftOut struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
	// InDistance says that it counts in the sliced distance all the same.
	InDistance bool `json:"-"`
}

// PairChange is a change in the correlation of two columns.
type PairChange struct {
	Names [2]string `json:"names"`
	// Correlation is that in the reference, and that in the current data.
	Correlation [2]float64 `json:"correlation"`
	// PValue allows for the number of tests.
	PValue float64 `json:"p_value"`
}

func (c *comparison) result(pValue float64, distance streamsw.Result) *Result {
	// Several tests share alpha, so none reaches the chance of the one rarest split.
	const shared = 3
	r := &Result{
		PValue: pValue, LeastPValue: min(shared*rarestSplit(c.rows[0], c.rows[1]), pValue), Block: 1, Distance: distance,
		Findings: []finding.Finding{}, Columns: make([]Column, 0, len(c.columns)), LeftOut: []LeftOut{},
	}
	if pValue <= c.Alpha {
		r.Findings = finding.Fold(withoutChanceDuplicates(c.raisedSigns()), finding.Was, c.Ignore)
	}
	tests := make(map[string][]*test, len(c.columns))
	for _, t := range c.tests {
		tests[t.column] = append(tests[t.column], t)
	}
	findings := map[string][]*finding.Finding{}
	for i, f := range r.Findings {
		for _, name := range f.Columns {
			findings[name] = append(findings[name], &r.Findings[i])
		}
	}
	for _, parts := range c.columns {
		column := c.describe(parts, tests[parts[0].source], findings[parts[0].source])
		r.addColumn(column, parts, min(c.rows[0], c.rows[1]))
	}
	slices.SortStableFunc(r.Columns, func(a, b Column) int { return cmp.Compare(b.Size, a.Size) })
	unshared, _ := core.Unshared((*core.Sketch)(c.sketches[0]), (*core.Sketch)(c.sketches[1]))
	for _, name := range unshared {
		r.LeftOut = append(r.LeftOut, LeftOut{Name: name, Reason: "not in the other sketch, which holds only numbers"})
	}
	if c.joint != nil && len(r.Findings) > 0 {
		moved := func(p *pair) bool {
			return slices.ContainsFunc(findings[p.source], func(f *finding.Finding) bool { return f.Change == finding.Values })
		}
		r.Direction = c.joint.greatestChange(moved, distance.ByDirection, c.Options)
		r.Pair = clearestPair(r.Findings)
	}
	r.CannotTell = pValue > c.Alpha && (r.LeastPValue > c.Alpha || r.Unsure != nil)
	r.Drift = slices.ContainsFunc(r.Findings, func(f finding.Finding) bool { return c.isLargeEnough(f, distance.Distance) })
	return r
}

func (r *Result) addColumn(column Column, parts []*pair, rows float64) {
	compared := slices.ContainsFunc(parts, func(p *pair) bool { return p.leftOut == schema.Compared })
	if compared || column.Moved {
		r.Columns, r.Block = append(r.Columns, column), max(r.Block, int(math.Round(column.Block)))
	}
	const plainlyDependent, fewIndependent = 4, 30
	isFarButUnproven := !column.Moved && column.Distance > far && column.Block > max(plainlyDependent, rows/fewIndependent)
	isUnsure := func(p *pair) bool {
		return p.valueSpan.unbounded || p.blankSpan.unbounded || p.hasLargeChange && len(r.Findings) == 0
	}
	if isFarButUnproven || slices.ContainsFunc(parts, isUnsure) {
		r.Unsure = append(r.Unsure, column.Name)
	}
	// Where the change is the reason why the values cannot be compared, that is said already.
	explained := column.Moved && (slices.Contains(column.Changes, finding.Schema) || max(column.MissingRate[0], column.MissingRate[1]) == 1)
	first := parts[0]
	inDistance := first.sides[0] != nil && first.sides[0].Indices != nil && !math.IsNaN(r.Distance.Distance)
	if !compared && !explained && (first.leftOut != schema.Excluded || inDistance) {
		r.LeftOut = append(r.LeftOut, LeftOut{column.Name, first.leftOut.String(), inDistance})
	}
}

// describe reports on the column that some pairs are the parts of.
func (c *comparison) describe(parts []*pair, tests []*test, findings []*finding.Finding) Column {
	first := parts[0]
	column := Column{
		Name: first.source, Kind: Category, Distance: distanceOf(parts), PValue: 1, Changes: []finding.Change{},
		MissingRate: [2]float64{first.sides[0].BlankShare(), first.sides[1].BlankShare()}, MissingPValue: 1,
	}
	filled := slices.IndexFunc(first.sides[:], func(side *feature.Column) bool { return side != nil && side.Kind != schema.Blank })
	if !schema.IsEncoded(first.name) && (filled < 0 || first.sides[filled].Kind == schema.Number) {
		column.Kind = Number
	}
	// The numbers of one element would pass for those of the embedding.
	var numbers [2]*feature.Column
	if _, isElement := schema.Embedding(first.name); !isElement && column.Kind == Number {
		numbers, column.Values = first.sides, first.values
	}
	column.Stats = [2]streamsw.ColumnStats{numbers[0].Stats(), numbers[1].Stats()}
	for _, p := range parts {
		column.Block = max(column.Block, p.valueSpan.rows[0], p.valueSpan.rows[1])
		if column.MissingRate[0]+column.MissingRate[1] > 0 {
			column.Block = max(column.Block, p.blankSpan.rows[0])
		}
		column.Categories = append(column.Categories, mostChanged(p.categories)...)
	}
	for _, t := range tests {
		if t.family == ofBlanks {
			column.MissingPValue = t.adjusted()
		}
		if c.counts(t) {
			column.PValue = min(column.PValue, t.adjusted())
		}
	}
	if column.Distance > 0 {
		column.Size = column.Distance
	}
	var phrases []string
	for _, f := range findings {
		own := finding.About(*f, column.Name, finding.Was)
		lead := finding.Signs(own)[0]
		column.Moved, column.PValue, column.Size = true, min(column.PValue, lead.PValue), max(column.Size, lead.Size)
		column.Changes, phrases = append(column.Changes, f.Change), append(phrases, finding.Phrase(own))
	}
	column.Description = strings.Join(phrases, "; ")
	return column
}

// distanceOf is the root mean square of the parts' distances, or NaN if none has one.
func distanceOf(parts []*pair) float64 {
	var norm, count float64
	for _, p := range parts {
		if !math.IsNaN(p.distance) {
			norm, count = math.Hypot(norm, p.distance), count+1
		}
	}
	return norm / math.Sqrt(count)
}

func clearestPair(findings []finding.Finding) *PairChange {
	for _, f := range findings {
		for _, s := range finding.Signs(f) {
			if f.Change == finding.Dependence && s.Measure == finding.Correlation {
				return &PairChange{[2]string{s.Column, s.Other}, [2]float64{s.Usual, s.Now}, s.PValue}
			}
		}
	}
	return nil
}

// isLargeEnough holds a change in the numbers of the complete rows to the sliced distance, unless a column that is left
// out inflates that. It holds any other change to its own size.
func (c *comparison) isLargeEnough(f finding.Finding, distance float64) bool {
	lead := finding.Signs(f)[0]
	isOfNumbers := (f.Change == finding.Values || f.Change == finding.Dependence) && lead.Measure != finding.SegmentMean
	switch {
	case f.Change == finding.Schema:
		return true
	case isOfNumbers && c.joint.isWhole() && (lead.Column == "" || c.joint.numeric[lead.Column]):
		// Chance may inflate the distance, through another column's share of -9999. A real shift adds at most its own size.
		sameUnits := c.joint.ref.Scale != nil || c.OwnUnits
		if sameUnits && f.Change == finding.Values && lead.Size < distance {
			distance = lead.Size
		}
		return distance >= c.MinDistance
	}
	return !(lead.Size < c.MinDistance)
}
