// Package example picks the rows that show a finding, or that add most to a distance, in one more pass over them.
package example

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/flow"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/schema"
)

// A Row is an example with its cells, which were asked for.
type Row struct {
	// Number counts the rows of the input from 1.
	Number int64  `json:"row"`
	Cells  []Cell `json:"cells"`
}

// A Cell is what a column holds in a row, as text. It is empty for a blank.
type Cell struct {
	Column string `json:"column"`
	Text   string `json:"text"`
}

// A Picker keeps the best rows so far, for each finding and for the distance.
type Picker struct {
	// Count is the number of rows wanted for each of the Findings, and for the distance.
	Count    int
	Findings []finding.Finding
	// KeepsCells keeps the cells of those rows. KeepsScores keeps in Scores what each row adds to the distance.
	KeepsCells, KeepsScores bool
	Scores                  []float64

	current   []streamsw.ColumnStats
	scorer    *flow.Scorer
	byFinding [][]scoredRow
	farthest  []scoredRow

	seen      map[uint64]bool
	distances []float64
	widened   []float64
}

type scoredRow struct {
	Row
	score float64
}

// Compare comes before the rows, of which current is the sketch. reference is nil if there is no distance.
func (p *Picker) Compare(reference, current *streamsw.Sketch) (err error) {
	p.current, p.byFinding, p.seen = current.Columns(), make([][]scoredRow, len(p.Findings)), map[uint64]bool{}
	if reference != nil {
		p.scorer, err = flow.NewScorer(reference, current)
	}
	return err
}

// Add looks at the rows of a batch from one up to another.
func (p *Picker) Add(batch *dataset.Batch, from, to int) error {
	if p.scorer != nil {
		if err := p.measure(batch, from, to); err != nil {
			return err
		}
		p.offer(&p.farthest, batch, from, to, p.byDistance(from))
	}
	columns := schema.NewIndex(schema.Names(batch.Schema))
	for i, f := range p.Findings {
		if score := p.scoreFor(finding.Signs(f)[0], batch, columns, from); score != nil {
			p.offer(&p.byFinding[i], batch, from, to, score)
		}
	}
	return nil
}

func (p *Picker) measure(batch *dataset.Batch, from, to int) (err error) {
	width := len(p.current)
	rows := reuse.Resize(&p.widened, (to-from)*width)
	if len(batch.Values32) > 0 {
		kernel.Widen(rows, batch.Values32[from*width:to*width])
	} else {
		copy(rows, batch.Values[from*width:])
	}
	p.distances, err = p.scorer.Score(rows)
	if p.KeepsScores {
		p.Scores = append(p.Scores, p.distances...)
	}
	return err
}

// offer keeps the rows with the highest scores, and of equal ones the first. A score of NaN leaves a row out.
func (p *Picker) offer(best *[]scoredRow, batch *dataset.Batch, from, to int, score func(row int) float64) {
	for row := from; row < to && p.Count > 0; row++ {
		s := score(row)
		if math.IsNaN(s) || len(batch.Weights) > 0 && batch.Weights[row] == 0 || len(*best) == p.Count && s <= (*best)[p.Count-1].score {
			continue
		}
		kept := scoredRow{Row{Number: batch.Positions[row]}, s}
		if p.KeepsCells {
			kept.Cells = cellsOf(batch, row)
		}
		at, _ := slices.BinarySearchFunc(*best, kept, func(a, b scoredRow) int {
			return cmp.Or(cmp.Compare(b.score, a.score), cmp.Compare(a.Number, b.Number))
		})
		*best = slices.Insert(*best, at, kept)[:min(len(*best)+1, p.Count)]
	}
}

// Finish gives each finding its Examples. It returns those of the distance, and the cells of them all if they were kept.
func (p *Picker) Finish() (farthest []int64, cells []Row) {
	numbers := func(rows []scoredRow) (numbers []int64) {
		for _, row := range rows {
			numbers = append(numbers, row.Number)
			if p.KeepsCells {
				cells = append(cells, row.Row)
			}
		}
		return numbers
	}
	for i, rows := range p.byFinding {
		p.Findings[i].Examples = numbers(rows)
	}
	farthest = numbers(p.farthest)
	slices.SortFunc(cells, func(a, b Row) int { return cmp.Compare(a.Number, b.Number) })
	return farthest, slices.CompactFunc(cells, func(a, b Row) bool { return a.Number == b.Number })
}

// cellsOf leaves out embeddings, and times other than the row's own, which are not read as text.
func cellsOf(batch *dataset.Batch, row int) (cells []Cell) {
	if len(batch.Times) > 0 && !batch.Times[row].IsZero() {
		cells = append(cells, Cell{"time", batch.Times[row].Format(time.RFC3339Nano)})
	}
	for column, c := range batch.Schema {
		if _, isElement := schema.Embedding(c.Name); isElement || c.Kind == schema.Other {
			continue
		}
		cell := Cell{c.Name, string(textOf(batch, column, row))}
		if x := batch.Number(column, row); cell.Text == "" && !math.IsNaN(x) {
			cell.Text = strconv.FormatFloat(x, 'g', 15, 64)
		}
		cells = append(cells, cell)
	}
	return cells
}

func textOf(batch *dataset.Batch, column, row int) []byte {
	if column >= len(batch.Cells) || len(batch.Cells[column].Text) == 0 {
		return nil
	}
	return batch.Cells[column].Text[row]
}

// Rows words the numbers of some, as in "rows 4, 14".
func Rows(numbers []int64) string {
	listed := make([]string, len(numbers))
	for i, number := range numbers {
		listed[i] = strconv.FormatInt(number, 10)
	}
	if len(listed) == 1 {
		return "row " + listed[0]
	}
	return "rows " + strings.Join(listed, ", ")
}

// Described is a finding's description, followed by its examples if it has any.
func Described(f finding.Finding) string {
	if len(f.Examples) == 0 {
		return f.Description
	}
	return f.Description + " (" + Rows(f.Examples) + ")"
}
