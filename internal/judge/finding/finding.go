// Package finding turns what a judge has measured into what a person reads. A judge lists a [Sign] for each figure that
// is unusual, and [Fold] joins the signs of one cause into one [Finding] and words it.
package finding

import (
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/quantile"
)

// A Change is a way in which a table can differ.
type Change string

// The changes.
const (
	// Schema is a column that appears, vanishes, or turns from numbers into text or back.
	Schema Change = "schema"
	// Missing is the share of blank, NaN and infinite cells.
	Missing Change = "missing"
	// Categories is the shares of text values that repeat, new ones included.
	Categories Change = "categories"
	// Values is the distribution of numbers, in all rows or in one segment.
	Values Change = "values"
	// Dependence is how columns follow each other, which a bad join breaks.
	Dependence Change = "dependence"
	// Duplicates is how often whole rows repeat.
	Duplicates Change = "duplicates"
	// Rows is the number of rows in a window.
	Rows Change = "rows"
)

// Changes lists every kind of change.
func Changes() []Change {
	return []Change{Schema, Missing, Categories, Values, Dependence, Duplicates, Rows}
}

// ChangeNames lists them as text.
func ChangeNames() (names []string) {
	for _, change := range Changes() {
		names = append(names, string(change))
	}
	return names
}

// A Finding is one cause of a difference.
type Finding struct {
	Change Change `json:"change"`
	// Columns are those at fault. There are none for Rows, for Duplicates, and for a change spread thinly over many.
	Columns []string `json:"columns"`
	// Segment is nil unless the change lies in the rows of one category.
	Segment *Segment `json:"segment"`
	// Description gives the figure and the usual one, such as "wait: -1 makes up 10%, usually 0%". Its wording may
	// change between releases.
	Description string `json:"description"`
	// Examples are rows that show it, counted from 1, if they were asked for.
	Examples []int64 `json:"examples,omitempty"`

	phrase string
	signs  []Sign
	// byColumn divides the signs of several columns that changed alike.
	byColumn map[string][]Sign
}

// Phrase is the description of a finding without the names of its columns.
func Phrase(f Finding) string { return f.phrase }

// Signs returns the evidence for a finding: first the sign that its description gives, then those that it explains.
func Signs(f Finding) []Sign { return f.signs }

// A Segment is the rows in which a column has one value.
type Segment struct {
	Column string `json:"column"`
	Value  string `json:"value"`
}

// A Measure is what the figures of a [Sign] are.
type Measure int

// The measures. Shares run from 0 to 1, and are of the filled cells unless they count blanks or rows.
const (
	// RowCount is the number of rows.
	RowCount Measure = iota
	// DuplicateShare is the share of the rows that repeat an earlier one.
	DuplicateShare
	// Presence is 1 if the table has Column, and 0 if not.
	Presence
	// Kind has no figures: Column held Kinds[0] and now holds Kinds[1].
	Kind
	// TextShare is the share of text among the numbers of Column. Text may give an example.
	TextShare
	// BlankShare is the share of the rows in which Column is blank.
	BlankShare
	// CategoryShare is the share of the value Text.
	CategoryShare
	// NewShare is the share of Count values that did not occur before. Text may give an example.
	NewShare
	// CategoryMix has no figures: the shares of the values changed, and none stands out or may be named.
	CategoryMix
	// NumberShare is the share of the value Number.
	NumberShare
	// Distribution is that of the numbers, in Values. The figures are the quantile of the rank Number or, if that is
	// 0, the mean.
	Distribution
	// Deviation is the standard deviation of the numbers.
	Deviation
	// SegmentMean is the typical value of Column in the rows of Segment. Rest is that in the other rows.
	SegmentMean
	// Correlation is that of Column with Other.
	Correlation
	// Distance is the sliced distance over all numeric columns, or over those of the embedding Column. Usual is NaN if
	// it is not known.
	Distance
)

// Change is the kind of change that the measure shows, before [Fold] has looked for its cause.
func (m Measure) Change() Change {
	return [...]Change{
		RowCount: Rows, DuplicateShare: Duplicates, Presence: Schema, Kind: Schema, TextShare: Schema, BlankShare: Missing,
		CategoryShare: Categories, NewShare: Categories, CategoryMix: Categories,
		NumberShare: Values, Distribution: Values, Deviation: Values, SegmentMean: Values, Correlation: Dependence, Distance: Values,
	}[m]
}

// Slight is the Size below which a change hardly shows in a plot, and cannot halve a correlation.
const Slight = 0.3

// A Sign is one figure that is unusual. Its Measure says which of the fields it sets.
type Sign struct {
	Measure Measure
	// Strength orders the signs of one verdict. It is positive, and grows like a number of standard errors.
	Strength float64
	// PValue and Size are the judge's own, if it has them. Size reads like a shift in standard deviations.
	PValue, Size float64

	Column string
	// Aspect is empty, or says what the figures describe in place of the cells, such as "length" for a list.
	Aspect  string
	Other   string
	Segment Segment
	Text    string
	Number  float64
	Count   int

	// Usual and Now are the figures, in the units of the data.
	Usual, Now float64
	// Low and High are the usual range. They are equal if only Usual is known.
	Low, High float64

	// In each pair the usual one comes first.
	Rest   [2]float64
	Kinds  [2]string
	Values [2]quantile.Func
	// Rows is the number of values behind the smaller of Values.
	Rows float64
}

// InLogarithms is the Aspect of a correlation between the logarithms of two columns.
const InLogarithms = "in logarithms"

// AspectOf names the part of its source that a column is, such as "length", or is empty.
func AspectOf(column string) string {
	switch column[len(schema.Source(column)):] {
	case "":
		return ""
	case schema.LengthSuffix:
		return "length"
	case schema.ElementSuffix:
		return "elements"
	}
	return column
}
