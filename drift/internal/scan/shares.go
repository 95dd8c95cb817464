package scan

import (
	"errors"
	"math"
	"slices"
)

// Two values that no row can hold mark its gaps, so that rows stay finite.
const (
	Blank   = math.MaxFloat64  // the cell is blank
	Unknown = -math.MaxFloat64 // the cell is filled, but its value cannot be used
)

// IsGap reports whether a cell has no value to watch.
func IsGap(x float64) bool { return math.Abs(x) == math.MaxFloat64 }

const (
	// Codes is the number of values that a column of categories can have.
	Codes = 32
	// Blanks or a value that is rarer than this may stop without an alarm.
	leastMissedShare = 0.02
	// A test is passed by at most so many times the strongest evidence that the reference itself held, which keeps one
	// long outage there from hiding a dead sensor for good.
	mostMargin = 5.5
)

// oddsRatios are the changes that are tested for: a gross one is found in a few rows, and a mild one in the end.
var oddsRatios = []float64{100, 3}

// Shares follows how often each column is blank, and how often each column of categories has each code. The columns of
// categories are the last of a row.
type Shares struct {
	Blanks     []share        `json:"columns"`
	Categories [][Codes]share `json:"categories,omitempty"`

	resting bool // a full row would change no test of blanks
}

// A share is how often the reference's cells were of one kind, such as blank, and the tests against that.
type share struct {
	Usual float64     `json:"share"`
	Rough bool        `json:"rough"` // it is to be replaced as soon as there are rows
	Tests []shareTest `json:"tests"`
}

type shareTest struct {
	Cusum
	IfHit  float64 `json:"if_blank"` // the evidence that a cell adds
	IfMiss float64 `json:"if_filled"`
	Hits   int64   `json:"blanks"` // among the Rows
}

func (t *shareTest) push(hit bool) {
	if t.Rows == 0 {
		t.Hits = 0
	}
	if hit {
		t.Hits++
		t.add(t.IfHit)
	} else {
		t.add(t.IfMiss)
	}
}

// newShare tests for more cells with a value than these have, and for fewer.
func newShare(cells []float64, value, threshold float64) (s share) {
	rows := float64(len(cells))
	for _, rising := range []bool{true, false} {
		var count, run, squaredRuns float64
		for _, cell := range cells {
			if (cell == value) != rising {
				run = 0
				continue
			}
			run++
			count, squaredRuns = count+1, squaredRuns+2*run-1
		}
		if rising {
			s.Usual = count / max(rows, 1)
		} else if s.Usual < leastMissedShare {
			break
		}
		// Blanks come in outages, so their share is known only as well as so many equal episodes would tell it.
		episodes := count * count / max(squaredRuns, 1)
		odds := (count + 1) / (rows - count + 1) * math.Exp(2/math.Sqrt(episodes+1))
		margin := min(max(threshold/(math.Log(episodes+1)+0.5), 2), mostMargin)
		for _, ratio := range oddsRatios {
			other := math.Log((1 + odds) / (1 + ratio*odds))
			t := shareTest{IfHit: other + math.Log(ratio), IfMiss: other}
			strongest := t.IfHit
			if !rising {
				t.IfHit, t.IfMiss = t.IfMiss, t.IfHit
			}
			for i := 0; count > 0 && i < len(cells); i++ {
				t.push(cells[i] == value)
				strongest = max(strongest, t.Sum)
			}
			t.Cusum = Cusum{Threshold: max(threshold, margin*strongest)}
			s.Tests = append(s.Tests, t)
		}
	}
	return s
}

// push returns the greatest ratio of a test's evidence to its threshold.
func (s *share) push(hit bool) (ratio float64) {
	for i := range s.Tests {
		if t := &s.Tests[i]; hit || t.Sum > 0 || t.IfMiss > 0 {
			t.push(hit)
			ratio = max(ratio, t.ratio())
		}
	}
	return ratio
}

// NewShares returns tests for which only rough shares are known: of so many rows, each column lacked at most so many.
// Those are taken for one outage, which is the most cautious reading.
func NewShares(dim, categories int, rows, incomplete int64, arl float64) *Shares {
	for rows > 1<<12 {
		rows, incomplete = rows-rows/2, incomplete-incomplete/2
	}
	cells := append(slices.Repeat([]float64{Blank}, int(incomplete)), make([]float64, rows-incomplete)...)
	s := &Shares{Blanks: make([]share, dim), Categories: make([][Codes]share, categories)}
	for j := range s.Blanks {
		s.Blanks[j] = share{Rough: true, Tests: newShare(cells, Blank, shareThreshold(arl, dim)).Tests[:len(oddsRatios)]}
	}
	return s
}

func shareThreshold(arl float64, shares int) float64 {
	return cusumThreshold(arl, 2*len(oddsRatios)*shares)
}

// codes returns the shares of a column's codes, of which a column of numbers has none.
func (s *Shares) codes(column int) []share {
	if k := column - len(s.Blanks) + len(s.Categories); k >= 0 {
		return s.Categories[k][:]
	}
	return nil
}

// Learn takes the shares from a reference. One that is still growing replaces only the rough ones.
func (s *Shares) Learn(rows []float64, arl float64, growing bool) {
	dim := len(s.Blanks)
	cells := make([]float64, len(rows)/dim)
	for j := range s.Blanks {
		if growing && !s.Blanks[j].Rough {
			continue
		}
		for i := range cells {
			cells[i] = rows[i*dim+j]
		}
		s.Blanks[j] = newShare(cells, Blank, shareThreshold(arl, dim))
		s.Blanks[j].Rough, s.resting = growing, false
		if codes := s.codes(j); codes != nil {
			learnCodes(codes, slices.DeleteFunc(cells, IsGap), shareThreshold(arl, Codes*len(s.Categories)), growing)
		}
	}
}

// learnCodes gives the tests for more of any code the same thresholds. Where rows come in runs of one value, as those
// of one order do, a value that the reference lacks will come in such runs too. Few rows may hold none, so a reference
// that is still growing keeps the thresholds of the one before.
func learnCodes(codes []share, cells []float64, threshold float64, growing bool) {
	highest := make([]float64, len(oddsRatios))
	raise := func(s share) {
		for i, t := range s.Tests[:min(len(s.Tests), len(highest))] {
			highest[i] = max(highest[i], t.Threshold)
		}
	}
	if growing {
		raise(codes[0])
	}
	for code := range codes {
		codes[code] = newShare(cells, float64(code), threshold)
		raise(codes[code])
	}
	for _, s := range codes {
		for i, threshold := range highest {
			s.Tests[i].Threshold = threshold
		}
	}
}

// Relearn has the next Learn replace a column's shares, even from a reference that is still growing.
func (s *Shares) Relearn(column int) { s.Blanks[column].Rough = true }

// Push takes a row, and returns the greatest ratio of a test's evidence to its threshold.
func (s *Shares) Push(row []float64, complete bool) (ratio float64) {
	if !complete || !s.resting {
		for j := range s.Blanks {
			ratio = max(ratio, s.Blanks[j].push(row[j] == Blank))
		}
		s.resting = complete && ratio == 0
	}
	for k, cell := range row[len(row)-len(s.Categories):] {
		for code := 0; code < Codes && !IsGap(cell); code++ {
			ratio = max(ratio, s.Categories[k][code].push(cell == float64(code)))
		}
	}
	return ratio
}

// A ShareChange is the latest rows over which one of a column's shares looks changed.
type ShareChange struct {
	Code       int // -1 for blanks
	Rows       int64
	Usual, Now float64
	Ratio      float64 // of the evidence to its threshold
}

// Changed returns the plainest change in a column, which has no Rows if there is none. Half of the evidence for an alarm
// will do, so that sensors which fail together are named together.
func (s *Shares) Changed(column int) (c ShareChange) {
	for i, share := range slices.Concat(s.Blanks[column:column+1], s.codes(column)) {
		for _, t := range share.Tests {
			if t.ratio() > max(c.Ratio, 0.5) && t.Rows > 0 {
				c = ShareChange{Code: i - 1, Rows: t.Rows, Usual: share.Usual, Now: float64(t.Hits) / float64(t.Rows), Ratio: t.ratio()}
			}
		}
	}
	return c
}

// Clear starts a column's tests again.
func (s *Shares) Clear(column int) {
	for _, share := range slices.Concat(s.Blanks[column:column+1], s.codes(column)) {
		for i := range share.Tests {
			share.Tests[i].clear()
		}
	}
}

// Check reports whether decoded Shares are safe to use on rows of dim columns, the last of which are categories.
func (s *Shares) Check(dim, categories int) error {
	damaged := func(s share) bool { return slices.ContainsFunc(s.Tests, func(t shareTest) bool { return !t.valid() }) }
	ok := s != nil && len(s.Blanks) == dim && len(s.Categories) == categories
	for j := 0; ok && j < dim; j++ {
		ok = !damaged(s.Blanks[j]) && !slices.ContainsFunc(s.codes(j), damaged)
	}
	if !ok {
		return errors.New("the tests of shares do not fit the columns")
	}
	return nil
}
