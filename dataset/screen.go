package dataset

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/schema"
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

// screen makes every missing number of the block NaN, counts the incomplete rows, and reports whether all values are
// there. At a fault it ends the block before that row.
func (r *Reader) screen(b *table.Block) (complete bool, err error) {
	for _, c := range b.Cells {
		numbers := head(c.Numbers, b.Rows)
		if blankOut(numbers, r.markers) {
			continue
		}
		for i, v := range numbers {
			if math.IsInf(v, 0) {
				numbers[i] = math.NaN()
			}
		}
	}
	if b.Shared {
		return true, nil
	} else if b.Values32 != nil {
		return screenRows(r, b, b.Values32[:b.Rows*b.Width])
	}
	return screenRows(r, b, b.Values[:b.Rows*b.Width])
}

func screenRows[F float32 | float64](r *Reader, b *table.Block, values []F) (complete bool, err error) {
	weights, times := head(b.Weights, b.Rows), head(b.Times, b.Rows)
	complete = blankOut(values, r.markers)
	allWeighted := blankOut(weights, r.markers) && !slices.ContainsFunc(weights, func(w float64) bool { return w < 0 })
	if complete && b.Width > 0 && allWeighted && !slices.ContainsFunc(times, time.Time.IsZero) {
		return true, nil
	}
	for i := range b.Rows {
		if weights != nil && weights[i] < 0 && !math.IsInf(weights[i], 0) {
			b.Rows = i
			return complete, r.part.CellError(b.Places[i], r.part.weights, fmt.Errorf("the weight %g is negative", weights[i]))
		}
		blank := -1
		if !complete {
			blank = countMissing(r.missing, values[i*b.Width:][:b.Width])
		}
		switch hasGap := blank >= 0 || weights != nil && !table.IsFinite(weights[i]) || times != nil && times[i].IsZero(); {
		case b.Width == 0:
			r.skipped++
		case hasGap && r.opts.Missing == MissingError:
			b.Rows = i
			return complete, fmt.Errorf("%s: the cell is missing or infinite; `Missing` skip leaves such rows out", r.placeOfGap(i, blank))
		case hasGap:
			r.skipped++
			if r.skipped == 1 {
				r.firstSkip, r.firstSkipPart = r.placeOfGap(i, blank), r.part.Name
			}
		}
	}
	return complete, nil
}

// placeOfGap names a missing cell in a row of the block: the value at an offset, or if that is -1, its time or weight.
func (r *Reader) placeOfGap(row, offset int) string {
	b, s := &r.block, r.part
	var column string
	switch i := slices.IndexFunc(r.fields, func(f field) bool { return f.Offset == offset }); {
	case offset >= 0 && i >= 0:
		column = r.label(&r.fields[i])
	case offset >= 0:
		column = table.Quote(schema.Source(r.layout().Names()[offset]))
	case b.Times != nil && b.Times[row].IsZero():
		column = s.Label(s.time)
	default:
		column = s.Label(s.weights)
	}
	return fmt.Sprintf("%s %d, column %s", s.Unit, b.Places[row], column)
}

// blankOut turns markers into NaN, and reports whether all values are finite.
func blankOut[F float32 | float64](values []F, markers []float64) (complete bool) {
	for _, marker := range markers {
		for i, v := range values {
			if float64(v) == marker {
				values[i] = F(math.NaN())
			}
		}
	}
	return allFinite(values)
}

// countMissing makes the row's missing cells NaN and adds them to the counts. It returns the place of the first, or -1.
func countMissing[F float32 | float64](counts []int64, row []F) int {
	first := -1
	for j, v := range row {
		if table.IsFinite(float64(v)) {
			continue
		}
		row[j] = F(math.NaN())
		counts[j]++
		if first < 0 {
			first = j
		}
	}
	return first
}

func allFinite[F float32 | float64](values []F) bool {
	return len(values) == 0 || table.IsFinite(float64(kernel.MaxAbs(values)))
}
