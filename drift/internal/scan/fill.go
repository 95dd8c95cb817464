package scan

import (
	"slices"

	"github.com/streamsw/streamsw/internal/numeric/stats"
)

// Complete returns a reference without gaps. Rows that have any are left out, since made-up values would disturb the
// relations between columns. Only if that leaves under half of the rows, or fewer than least, are the gaps of the
// emptiest columns filled with their medians.
//
// filled is each column's share of real values in the result, or nil if nothing was made up.
func Complete(rows []float64, dim, least int) (complete, filled []float64) {
	if !slices.ContainsFunc(rows, IsGap) {
		return rows, nil
	}
	n, gaps := len(rows)/dim, make([]float64, dim)
	for i, x := range rows {
		if IsGap(x) {
			gaps[i%dim]++
		}
	}
	emptiest := stats.Descending(dim, func(j int) float64 { return gaps[j] })
	needs := make([]int, n) // the number of those columns that each row needs filled
	for i := range needs {
		for rank, j := range emptiest {
			if IsGap(rows[i*dim+j]) {
				needs[i] = rank + 1
			}
		}
	}
	sparse := slices.Sorted(slices.Values(needs))[min(max(n/2, least), n)-1]
	for i, need := range needs {
		if need <= sparse {
			complete = append(complete, rows[i*dim:][:dim]...)
		}
	}
	if sparse > 0 {
		filled = slices.Repeat([]float64{1}, dim)
	}
	for _, j := range emptiest[:sparse] {
		values := Column(complete, dim, j)
		median := 0.0
		if tooFew(len(values), len(complete)/dim) {
			values = nil
		} else {
			median = slices.Sorted(slices.Values(values))[len(values)/2]
		}
		filled[j] = float64(len(values)*dim) / float64(len(complete))
		for at := j; at < len(complete); at += dim {
			if values == nil || IsGap(complete[at]) {
				complete[at] = median
			}
		}
	}
	return complete, filled
}

// tooFew reports whether a column has too few values among some rows to show how it behaves. It then counts as blank.
func tooFew(values, rows int) bool { return values < min(16, rows/4) }

// Column returns a column's values, without its gaps.
func Column(rows []float64, dim, j int) (values []float64) {
	for at := j; at < len(rows); at += dim {
		if !IsGap(rows[at]) {
			values = append(values, rows[at])
		}
	}
	return values
}

// Held returns rows in which each gap repeats the value before it, or else the column's first.
func Held(rows []float64, dim int) []float64 {
	held := slices.Clone(rows)
	for j := range dim {
		last := append(Column(rows, dim, j), 0)[0]
		for at := j; at < len(held); at += dim {
			if !IsGap(held[at]) {
				last = held[at]
			}
			held[at] = last
		}
	}
	return held
}
