package analysis

import "github.com/streamsw/streamsw/internal/judge/finding"

// A Finding is one cause of a difference: its Change, the Columns at fault, the Segment in which it lies if there is
// one, a Description in plain words, and Examples of rows if those were asked for.
type Finding = finding.Finding

// A FindingSegment is the rows in which a Column has one Value.
type FindingSegment = finding.Segment

// A Change is a way in which a table can differ.
type Change = finding.Change

// The changes.
const (
	// Schema is a column that appears, vanishes, or turns from numbers into text or back.
	Schema = finding.Schema
	// Missing is the share of blank, NaN and infinite cells.
	Missing = finding.Missing
	// Categories is the shares of text values that repeat, new ones included.
	Categories = finding.Categories
	// Values is the distribution of numbers, in all rows or in one segment.
	Values = finding.Values
	// Dependence is how columns follow each other, which a bad join breaks.
	Dependence = finding.Dependence
	// Duplicates is how often whole rows repeat.
	Duplicates = finding.Duplicates
	// Rows is the number of rows in a window.
	Rows = finding.Rows
)
