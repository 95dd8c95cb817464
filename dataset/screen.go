package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/kernel"
)

// numericMarkers returns the markers that are numbers, each also as a float32 source stores it.
func numericMarkers(markers []string) []float64 {
	var values []float64
	for _, marker := range markers {
		if v, err := strconv.ParseFloat(strings.TrimSpace(marker), 64); err == nil && table.IsFinite(v) {
			values = append(values, v, float64(float32(v)))
		}
	}
	return slices.Compact(values)
}

// screen applies the rule for missing cells, moves the rows that stay to the front of the block,
// and replaces their places by their positions. It returns how many stay.
func (r *Reader) screen(b *table.Block, t *Table) (int, error) {
	if b.Values32 != nil {
		return screenRows(r, b, t, b.Values32[:b.Rows*b.Width])
	}
	return screenRows(r, b, t, b.Values[:b.Rows*b.Width])
}

func screenRows[F float32 | float64](r *Reader, b *table.Block, t *Table, values []F) (kept int, err error) {
	for _, marker := range r.markers {
		blankOut(values, marker)
	}
	r.blankMarkers(b.Weights)
	clean := allFinite(values)
	if t != nil {
		r.tabulate(t, b, clean)
	}
	if clean && b.Width > 0 && b.Times == nil && (b.Weights == nil || b.Rows == 0 || allFinite(b.Weights[:b.Rows]) && slices.Min(b.Weights[:b.Rows]) >= 0) {
		kept, b.Rows = b.Rows, 0
		b.EndRows(kept, r.rows+r.skipped)
		r.rows += int64(kept)
		return kept, nil
	}
	for i := range b.Rows {
		row := values[i*b.Width:][:b.Width]
		gap := -1 // a column of the source whose cell is missing
		if !clean && !allFinite(row) {
			gap = countMissing(r, row)
		}
		if b.Times != nil && b.Times[i].IsZero() {
			gap = r.part.time
		}
		if b.Weights != nil {
			if w := b.Weights[i]; !table.IsFinite(w) {
				gap = r.part.weights
			} else if w < 0 {
				return kept, r.part.CellError(b.Places[i], r.part.weights, fmt.Errorf("the weight %g is negative", w))
			}
		}
		if b.Width == 0 {
			r.skipped++
			continue
		}
		if gap >= 0 && r.opts.Missing == MissingError {
			return kept, r.part.CellError(b.Places[i], gap, errors.New("the cell is missing or infinite; `Missing` skip leaves such rows out"))
		}
		if gap >= 0 && r.opts.Missing != MissingKeep {
			if r.skipped++; r.skipped == 1 {
				r.firstSkip = fmt.Sprintf("%s %d, column %s", r.part.Unit, b.Places[i], r.part.Label(gap))
				if r.part.Name != r.name {
					r.firstSkip = r.part.Name + ", " + r.firstSkip
				}
			}
			continue
		}
		if kept < i {
			copy(values[kept*b.Width:], row)
			if b.Weights != nil {
				b.Weights[kept] = b.Weights[i]
			}
			if b.Times != nil {
				b.Times[kept] = b.Times[i]
			}
		}
		r.rows++
		b.Places[kept] = r.rows + r.skipped
		kept++
	}
	return kept, nil
}

func (r *Reader) blankMarkers(values []float64) {
	for _, marker := range r.markers {
		blankOut(values, marker)
	}
}

func blankOut[F float32 | float64](values []F, marker float64) {
	for i, v := range values {
		if float64(v) == marker {
			values[i] = F(math.NaN())
		}
	}
}

// countMissing counts the row's missing cells, makes them NaN, and returns the column of the first.
func countMissing[F float32 | float64](r *Reader, row []F) int {
	first, offset := -1, 0
	for _, p := range r.part.picks {
		for range p.width() {
			if !table.IsFinite(float64(row[offset])) {
				row[offset] = F(math.NaN())
				r.missing[offset]++
				if first < 0 {
					first = p.column
				}
			}
			offset++
		}
	}
	return first
}

func allFinite[F float32 | float64](values []F) bool {
	return table.IsFinite(float64(kernel.MaxAbs(values)))
}
