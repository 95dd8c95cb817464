package scan

import (
	"errors"
	"math"
	"slices"
)

// Two values that no row can hold mark its gaps, so that rows stay finite.
const (
	Blank   = math.MaxFloat64  // the cell is blank
	Unknown = -math.MaxFloat64 // the cell is filled, but the one a period earlier was not
)

// IsGap reports whether a cell has no value to watch.
func IsGap(x float64) bool { return math.Abs(x) == math.MaxFloat64 }

const (
	// Blanks rarer than this may stop without an alarm.
	leastMissedShare = 0.02
	// A test is passed by at most so many times the strongest evidence that the reference itself held, which keeps one
	// long outage there from hiding a dead sensor for good.
	mostBlankMargin = 5.5
)

// oddsRatios are the changes that are tested for: a gross one is found in a few rows, and a mild one in the end.
var oddsRatios = []float64{100, 3}

// Blanks follows how often each column is blank.
type Blanks struct {
	Columns []BlankColumn `json:"columns"`

	resting bool // a full row would change nothing
}

// A BlankColumn holds a column's share of blanks in the reference, and the tests against it.
type BlankColumn struct {
	Share float64     `json:"share"`
	Rough bool        `json:"rough"` // the share rests on a few rows
	Tests []blankTest `json:"tests"`
}

type blankTest struct {
	Cusum
	IfBlank  float64 `json:"if_blank"` // the evidence that a cell adds
	IfFilled float64 `json:"if_filled"`
	Blanks   int64   `json:"blanks"` // among the Rows
}

func (t *blankTest) push(blank bool) {
	if t.Rows == 0 {
		t.Blanks = 0
	}
	if blank {
		t.Blanks++
		t.add(t.IfBlank)
	} else {
		t.add(t.IfFilled)
	}
}

// newBlankColumn tests for more blanks than some rows have, and for fewer.
func newBlankColumn(rows int, blank func(row int) bool, threshold float64) (c BlankColumn) {
	for _, rising := range []bool{true, false} {
		var count, run, squaredRuns float64
		for i := range rows {
			if run++; blank(i) != rising {
				run = 0
				continue
			}
			count, squaredRuns = count+1, squaredRuns+2*run-1
		}
		if rising {
			c.Share = count / float64(max(rows, 1))
		} else if c.Share < leastMissedShare {
			break
		}
		// Blanks come in outages, so their share is known only as well as so many equal episodes would tell it.
		episodes := count * count / max(squaredRuns, 1)
		odds := (count + 1) / (float64(rows) - count + 1) * math.Exp(2/math.Sqrt(episodes+1))
		margin := min(max(threshold/(math.Log(episodes+1)+0.5), 2), mostBlankMargin)
		for _, ratio := range oddsRatios {
			other := math.Log((1 + odds) / (1 + ratio*odds))
			t := blankTest{IfBlank: other + math.Log(ratio), IfFilled: other}
			strongest := t.IfBlank
			if !rising {
				t.IfBlank, t.IfFilled = t.IfFilled, t.IfBlank
			}
			for i := 0; count > 0 && i < rows; i++ {
				t.push(blank(i))
				strongest = max(strongest, t.Sum)
			}
			t.Cusum = Cusum{Threshold: max(threshold, margin*strongest)}
			c.Tests = append(c.Tests, t)
		}
	}
	return c
}

// NewBlanks returns tests for which only rough shares are known: of so many rows, each column lacked at most so many.
func NewBlanks(dim int, rows, incomplete int64, arl float64) *Blanks {
	b := &Blanks{Columns: make([]BlankColumn, dim)}
	for j := range b.Columns {
		b.assume(j, rows, incomplete, arl)
		b.Columns[j].Tests = b.Columns[j].Tests[:len(oddsRatios)]
	}
	return b
}

func (b *Blanks) threshold(arl float64) float64 {
	return cusumThreshold(arl, 2*len(oddsRatios)*len(b.Columns))
}

// assume takes a column's blanks among some rows for one outage, which is the most cautious reading.
func (b *Blanks) assume(column int, rows, blanks int64, arl float64) {
	for rows > 1<<12 {
		rows, blanks = (rows+1)/2, (blanks+1)/2
	}
	b.Columns[column] = newBlankColumn(int(rows), func(row int) bool { return int64(row) < blanks }, b.threshold(arl))
	b.Columns[column].Rough, b.resting = true, false
}

// Learn takes the shares from a reference. One that is still growing replaces only the rough ones.
func (b *Blanks) Learn(rows []float64, arl float64, growing bool) {
	dim := len(b.Columns)
	for j, c := range b.Columns {
		if c.Rough || !growing {
			b.Columns[j] = newBlankColumn(len(rows)/dim, func(row int) bool { return rows[row*dim+j] == Blank }, b.threshold(arl))
			b.Columns[j].Rough, b.resting = growing, false
		}
	}
}

// Push takes a row, and returns the greatest ratio of a test's evidence to its threshold.
func (b *Blanks) Push(row []float64, complete bool) (ratio float64) {
	if complete && b.resting {
		return 0
	}
	b.resting = true
	for j, c := range b.Columns {
		for i := range c.Tests {
			t := &c.Tests[i]
			if t.push(row[j] == Blank); t.Sum > 0 || t.IfFilled > 0 {
				ratio, b.resting = max(ratio, t.ratio()), false
			}
		}
	}
	return ratio
}

// Changed returns the latest rows over which a column's blanks look changed, and its blanks among them. Half of the
// evidence for an alarm will do, so that sensors which fail together are named together.
func (b *Blanks) Changed(column int) (rows, blanks int64, ratio float64) {
	for _, t := range b.Columns[column].Tests {
		if t.ratio() > max(ratio, 0.5) {
			rows, blanks, ratio = t.Rows, t.Blanks, t.ratio()
		}
	}
	return rows, blanks, ratio
}

// Clear starts the tests of the changed columns again, against their new shares if adopt is set.
func (b *Blanks) Clear(adopt bool, arl float64) {
	for j, c := range b.Columns {
		rows, blanks, _ := b.Changed(j)
		for i := 0; rows > 0 && i < len(c.Tests); i++ {
			c.Tests[i].clear()
		}
		if rows > 0 && adopt {
			b.assume(j, rows, blanks, arl)
		}
	}
}

// Check reports whether decoded Blanks are safe to use on rows of dim columns.
func (b *Blanks) Check(dim int) error {
	damaged := func(c BlankColumn) bool {
		return slices.ContainsFunc(c.Tests, func(t blankTest) bool { return !t.valid() })
	}
	if len(b.Columns) != dim || slices.ContainsFunc(b.Columns, damaged) {
		return errors.New("the tests of blanks do not fit the columns")
	}
	return nil
}
