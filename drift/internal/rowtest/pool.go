package rowtest

import (
	"slices"

	"github.com/streamsw/streamsw/internal/stats"
	"github.com/streamsw/streamsw/internal/summary/comoment"
)

const (
	// farthest is the largest standardised value: a mix of such values still falls in a bin.
	farthest = 5000
	// Covariances are taken among at most mostCovarying columns, from about covarianceWork products.
	mostCovarying, covarianceWork = 1024, 1e9
	// For them values are clipped to this many spreads, so that a few rows cannot decide.
	clippedAt = 4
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
	p.standardise(singleColumns(ref), singleColumns(cur))
	if dim := len(p.columns); len(p.varying) > 1 && dim <= mostCovarying {
		stride := 1 + int(float64(len(p.rows)*dim)*float64(dim)/covarianceWork)
		p.addMoments(&p.Ref, 0, p.refRows, stride)
		p.addMoments(&p.Cur, p.refRows, len(p.rows), stride)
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

// singleColumns says of each column whether all its values are float32.
func singleColumns(rows []heldRow) []bool {
	single := slices.Repeat([]bool{true}, len(rows[0].values))
	for _, row := range rows {
		for j, value := range row.values {
			single[j] = single[j] && stats.IsSingle(value)
		}
	}
	return single
}

func (p *Pool) standardise(refSingle, curSingle []bool) {
	p.columns = stats.Describe(len(p.rows), len(refSingle), p.test.threads, func(i, j int) float64 {
		if refSingle[j] != curSingle[j] {
			return stats.ToSingle(p.rows[i].values[j])
		}
		return p.rows[i].values[j]
	})
	p.values = make([]float32, len(p.rows)*len(p.columns))
	for j, column := range p.columns {
		if column.Spread == 0 {
			continue
		}
		rounded, into := stats.CompareInSingle(refSingle[j], curSingle[j], column.Median, column.Spread), p.column(j)
		if p.varying = append(p.varying, j); rounded {
			column.Median = stats.ToSingle(column.Median)
		}
		for i := range into {
			value := p.rows[i].values[j]
			if rounded {
				value = stats.ToSingle(value)
			}
			into[i] = float32(clip((value-column.Median)/column.Spread, farthest))
		}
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

func (p *Pool) addMoments(into *comoment.Moments, first, end, stride int) {
	var rows, weights []float64
	for i := first; i < end; i += stride {
		for j := range p.columns {
			rows = append(rows, clip(float64(p.values[j*len(p.rows)+i]), clippedAt))
		}
		// A share of 0 would leave nothing if the stride missed every heavy row.
		weights = append(weights, max(p.rows[i].weight, 1e-100))
	}
	into.Add(rows, len(p.columns), weights, float64(len(weights)))
}
