package rowtest

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/judge/stats"
	"github.com/streamsw/streamsw/internal/summary/comoment"
)

const (
	// farthest is the largest standardised value: a mix of such values still falls in a bin.
	farthest = 5000
	// Covariances are taken among at most mostCovarying columns, from about covarianceWork products.
	mostCovarying, covarianceWork = 1024, 1e9
	// For them values are clipped to this many spreads, so that a few rows cannot decide.
	clippedAt = 4
	// band is the number of columns in a cache line of a row.
	band = 8
)

// A Pool is the held rows of both sides. Its columns are standardised robustly and without regard to the sides, so the
// test depends neither on units nor on a few extreme values, and the rows stay exchangeable.
type Pool struct {
	// Ref and Cur are the moments of each side's clipped rows. They are empty for too many columns.
	Ref, Cur comoment.Moments

	test    *Test
	rows    []heldRow // the reference's first, with blocks numbered throughout
	refRows int
	sizes   stats.Shares // the numbers of equally weighted rows that would tell as much
	columns []stats.Column
	varying []int
	values  []float32 // standardised, one column after another
}

// Pool joins the samples so far, which have rows.
func (t *Test) Pool() *Pool {
	ref, cur := t.Ref.rows(), t.Cur.rows()
	for i := range cur {
		cur[i].block += len(t.Ref.blocks)
	}
	p := &Pool{test: t, rows: slices.Concat(ref, cur), refRows: len(ref), sizes: stats.Shares{Ref: size(ref), Cur: size(cur)}}
	p.standardise()
	if dim := len(p.columns); len(p.varying) > 1 && dim <= mostCovarying {
		stride := 1 + int(float64(len(p.rows)*dim)*float64(dim)/covarianceWork)
		var buffer []float64
		p.Ref = p.moments(0, p.refRows, stride, &buffer)
		p.Cur = p.moments(p.refRows, len(p.rows), stride, &buffer)
	}
	return p
}

func size(rows []heldRow) float64 {
	var sum, squares float64
	for _, row := range rows {
		sum, squares = sum+row.weight, squares+row.weight*row.weight
	}
	return sum * sum / squares
}

func (p *Pool) standardise() {
	count, dim := len(p.rows), p.test.Ref.dim
	p.columns, p.values = make([]stats.Column, dim), make([]float32, count*dim)
	bands := (dim + band - 1) / band
	workers := make([]struct {
		stats.Describer
		values []float64
	}, parallel.Workers(p.test.threads, bands))
	parallel.For(len(workers), bands, func(worker, b int) {
		w, first, end := &workers[worker], b*band, min((b+1)*band, dim)
		values := reuse.Resize(&w.values, band*count)
		for i, row := range p.rows {
			for k, value := range row.values[first:end] {
				values[k*count+i] = value
			}
		}
		for j := first; j < end; j++ {
			p.standardiseColumn(j, values[(j-first)*count:][:count], &w.Describer)
		}
	})
	for j, column := range p.columns {
		if column.Spread > 0 {
			p.varying = append(p.varying, j)
		}
	}
}

// standardiseColumn may round the values. It leaves zeros if they are equal but for the last bits of a float64.
func (p *Pool) standardiseColumn(j int, values []float64, d *stats.Describer) {
	column := d.Describe(values)
	if stats.CompareInSingle(stats.LookSingle(values[:p.refRows]...) || stats.LookSingle(values[p.refRows:]...), column.Median, column.Spread) {
		for i, value := range values {
			values[i] = stats.ToSingle(value)
		}
		if column.Median = stats.ToSingle(column.Median); column.Spread < 0x1p-20*math.Abs(column.Median) {
			column = d.Describe(values)
		}
	}
	if column.Spread <= 0x1p-50*math.Abs(column.Median) {
		return
	}
	p.columns[j] = column
	for i, into := 0, p.column(j); i < len(into); i++ {
		into[i] = float32(clip((values[i]-column.Median)/column.Spread, farthest))
	}
}

// clip is quicker than min and max, which must look for NaN.
func clip(x, limit float64) float64 {
	switch {
	case x > limit:
		return limit
	case x < -limit:
		return -limit
	}
	return x
}

func (p *Pool) column(j int) []float32 { return p.values[j*len(p.rows):][:len(p.rows)] }

// moments are those of every stride-th row from first up to end.
func (p *Pool) moments(first, end, stride int, buffer *[]float64) (m comoment.Moments) {
	count, dim := (end-first-1)/stride+1, len(p.columns)
	rows, weights := reuse.Resize(buffer, count*dim), make([]float64, count)
	for start := 0; start < dim; start += band {
		for i := range count {
			for j := start; j < min(start+band, dim); j++ {
				rows[i*dim+j] = clip(float64(p.values[j*len(p.rows)+first+i*stride]), clippedAt)
			}
		}
	}
	for i := range weights {
		// A share of 0 would leave nothing if the stride missed every heavy row.
		weights[i] = max(p.rows[first+i*stride].weight, 1e-100)
	}
	m.Add(rows, dim, weights, float64(count))
	return m
}
