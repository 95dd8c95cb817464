package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw/internal/kernel"
)

// numericMarkers returns the markers that are numbers, each also as a float32 source stores it.
func numericMarkers(markers []string) []float64 {
	var values []float64
	for _, marker := range markers {
		if v, err := strconv.ParseFloat(strings.TrimSpace(marker), 64); err == nil && isFinite(v) {
			values = append(values, v, float64(float32(v)))
		}
	}
	return slices.Compact(values)
}

// screen applies the rule for missing cells, moves the rows that stay to the front of the block,
// and replaces their places by their positions. It returns how many stay.
func (r *Reader) screen(b *block) (int, error) {
	if b.values32 != nil {
		return screenRows(r, b, b.values32[:b.rows*b.width])
	}
	return screenRows(r, b, b.values[:b.rows*b.width])
}

func screenRows[F float32 | float64](r *Reader, b *block, values []F) (kept int, err error) {
	for _, marker := range r.markers {
		blankOut(values, marker)
		blankOut(b.weights, marker)
	}
	clean := allFinite(values)
	for i := range b.rows {
		row := values[i*b.width:][:b.width]
		gap := -1 // a column of the source whose cell is missing
		if !clean && !allFinite(row) {
			gap = countMissing(r, row)
		}
		if b.times != nil && b.times[i].IsZero() {
			gap = r.part.time
		}
		if b.weights != nil {
			if w := b.weights[i]; !isFinite(w) {
				gap = r.part.weights
			} else if w < 0 {
				return kept, r.part.cellError(b.places[i], r.part.weights, fmt.Errorf("the weight %g is negative", w))
			}
		}
		if gap >= 0 && r.opts.Missing == MissingError {
			return kept, r.part.cellError(b.places[i], gap, errors.New("the cell is missing or infinite; --missing skip leaves such rows out"))
		}
		if gap >= 0 && r.opts.Missing != MissingKeep {
			if r.skipped++; r.skipped == 1 {
				r.firstSkip = fmt.Sprintf("%s %d, column %s", r.part.unit, b.places[i], r.part.label(gap))
				if r.part.name != r.name {
					r.firstSkip = r.part.name + ", " + r.firstSkip
				}
			}
			continue
		}
		if kept < i {
			copy(values[kept*b.width:], row)
			if b.weights != nil {
				b.weights[kept] = b.weights[i]
			}
			if b.times != nil {
				b.times[kept] = b.times[i]
			}
		}
		r.rows++
		b.places[kept] = r.rows + r.skipped
		kept++
	}
	return kept, nil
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
			if !isFinite(float64(row[offset])) {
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

func allFinite[F float32 | float64](values []F) bool { return isFinite(float64(kernel.MaxAbs(values))) }
