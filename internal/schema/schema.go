// Package schema says what a column is, for readers, sketches and verdicts alike: its kind, why its values may be left
// out, and how its name is matched. docs/columns.md states the rules for users.
package schema

// A Column describes one column of a table. Each number of an embedding is a column, as are the length and the drawn
// element of any other list; [Source] gives the name of the whole.
type Column struct {
	Name string // such as "column 3" where the table has no names
	Kind Kind
	// Offset is its place in a row of values, or -1. Text has one if it is encoded as a category, or if it is integers
	// too long for a float64.
	Offset int
	// Reason says why its values are not to be compared. A counter of numbers keeps its place among the values.
	Reason Reason
	// Unit is what follows each of its numbers, such as "kg". Durations are seconds, and have none.
	Unit      string
	Partition bool // it has one value throughout a file, as in a folder named region=EU
}

// Kind is what a column holds.
type Kind uint8

// The kinds, as files number them.
const (
	Blank Kind = iota // nothing so far
	Number
	Text
	Other // such as times: at most its blanks are known
)

// A Reason says why a column's values are not compared. The zero value means that they are.
type Reason uint8

// The reasons that a reader finds in one table. Files store their numbers, so a new one comes last.
const (
	Compared Reason = iota
	Times
	Counter
	SavedIndex // the row labels that pandas or R saved
	Nested     // maps, and lists of lists or of objects
	Abridged   // lists whose middle was left out when they were printed
	Attribute  // of a point, beside its coordinates
)

// The reasons that only a comparison finds. No file stores them.
const (
	Keys Reason = iota + 128
	ExportLabel
	Excluded
	AllBlank
	BlankOnOneSide
	OnOneSide
	KindsDiffer
)

var reasonWords = map[Reason]string{
	Times:      "times",
	Counter:    "a counter",
	SavedIndex: "a saved index",
	Nested:     "nested",
	Abridged:   `lists that were saved with "..." in place of most numbers`,
	Attribute:  "not a coordinate",

	Keys:           "keys that do not recur",
	ExportLabel:    "the partition that names the export",
	Excluded:       "excluded",
	AllBlank:       "blank on both sides",
	BlankOnOneSide: "blank on one side",
	OnOneSide:      "on one side only",
	KindsDiffer:    "numbers on one side and text on the other",
}

// String words the reason for people. It is empty for [Compared].
func (r Reason) String() string { return reasonWords[r] }

// Storable reports whether a file may hold the reason.
func (r Reason) Storable() bool { return r <= Attribute }

// Names lists the names of columns.
func Names(columns []Column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names
}

// Cells are what a batch of rows has of one column beyond its values. Each slice has an entry for every row, or is empty.
type Cells struct {
	// Numbers is for a column of numbers that has no offset. A cell that is no finite number is NaN.
	Numbers []float64
	// Text is empty where a cell is blank, and in a column of numbers also where it is a number. It is trimmed, in UTF-8
	// of normal form C, and cut to 1,024 bytes. Of times it holds any bytes that differ where the cells differ.
	Text [][]byte
}
