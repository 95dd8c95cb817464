package job

import (
	"cmp"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/source"
)

// plainScale returns divisors that give each column a deviation of 1. Constant and categorical columns stay as they are.
func plainScale(columns []streamsw.ColumnStats) []float64 {
	scale := make([]float64, len(columns))
	for j, column := range columns {
		scale[j] = 1
		if column.Min < column.Max && column.StdDev > 0 && !schema.IsEncoded(column.Name) {
			scale[j] = column.StdDev
		}
	}
	return scale
}

// WarnOfDominantColumn warns if the sketches are unscaled and one column has nearly all their variance.
func (r *Run) WarnOfDominantColumn(sketches ...*streamsw.Sketch) {
	const dominantShare = 0.9
	options := sketches[0].Options()
	if options.Scale != nil || options.Slicing == streamsw.Spherical || options.Directions.Scheme() == streamsw.Custom {
		return
	}
	deviations := make([]float64, sketches[0].Dim())
	widest := 0
	for _, sketch := range sketches {
		for j, column := range sketch.Columns() {
			deviations[j] = max(deviations[j], column.StdDev)
			if deviations[j] > deviations[widest] {
				widest = j
			}
		}
	}
	total, varying := 0.0, 0
	for _, deviation := range deviations {
		if deviation > 0 {
			ratio := deviation / deviations[widest]
			total += ratio * ratio
			varying++
		}
	}
	if share := 1 / total; varying > 1 && share >= dominantShare {
		r.Doubt("%q has %s of the variance and all but decides the distance; `Scale` standard gives each column an equal say",
			SketchColumnNames(sketches[0])[widest], show.Percent(share))
	}
}

// ScaleOf returns the scale that a sketch's options stand for.
func ScaleOf(options streamsw.Options) source.Scale {
	if options.Scale != nil {
		return source.Standard
	}
	return source.None
}

// MeasureScale returns the standard scale of the rows that pass adds to the sketch it is given. A few wild values, such as
// a -9999, do not count towards it.
func MeasureScale(layout dataset.Layout, pass func(*streamsw.Sketch) error) (scale []float64, rows int64, err error) {
	sketch, err := summarise(layout, true, pass)
	if err != nil {
		return nil, 0, err
	}
	columns := sketch.Columns()
	scale = plainScale(columns)
	for j, column := range columns {
		if !mayBeWild(column, sketch.Rows(), 0) {
			continue
		}
		values, err := sketch.Column(j)
		if err != nil {
			return nil, 0, err
		}
		if bulk := stats.BulkOf(values, sketch.Rows()); bulk.HasWild() {
			scale[j] = max(cmp.Or(bulk.Deviation, 1), column.StdDev/1e100) // the wild values must stay within a sketch's range
		}
	}
	return scale, sketch.Rows(), nil
}

// measureInputScale is MeasureScale for a whole input. Moments cost a fraction of the columns' distributions, so those
// are read only if one row holds much of a column's variance, or if the first rows spread far less than all do.
func measureInputScale(in *Input) (scale []float64, err error) {
	const muchVariance, firstRows = 0.02, 256
	var first []float64
	pass := func(sketch *streamsw.Sketch) error {
		return in.FirstPass(func(batch *dataset.Batch) error {
			err := row.AddComplete(sketch, batch)
			wanted := firstRows*sketch.Dim() - len(first)
			first = append(first, batch.Values[:min(wanted, len(batch.Values))]...)
			for _, x := range batch.Values32[:min(wanted, len(batch.Values32))] {
				first = append(first, float64(x))
			}
			return row.Locate(in.Name, err)
		})
	}
	moments, err := summarise(in.Layout(), false, pass)
	if err != nil {
		return nil, err
	}
	columns := moments.Columns()
	for j, c := range columns {
		if mayBeWild(c, moments.Rows(), muchVariance) || mayBeWild(c, moments.Rows(), 0) && spreadsLess(first[j:], len(columns), c.StdDev) {
			scale, _, err = MeasureScale(in.Layout(), pass)
			return scale, err
		}
	}
	return plainScale(columns), nil
}

// spreadsLess reports whether the middle nine tenths of a column, every stride-th of the values, vary but span less than
// two deviations. Those of a normal one span 3.3, and so at most half of that if wild values double its deviation.
func spreadsLess(values []float64, stride int, deviation float64) bool {
	var column []float64
	for i := 0; i < len(values); i += stride {
		column = append(column, values[i])
	}
	slices.Sort(column)
	tail := len(column) / 20
	span := column[len(column)-1-tail] - column[tail]
	return span > 0 && span < 2*deviation
}

// mayBeWild reports whether a column's furthest value is far enough out to be wild, and holds a share of its variance.
func mayBeWild(c streamsw.ColumnStats, rows int64, share float64) bool {
	n, deviations := float64(rows), max(c.Max-c.Mean, c.Mean-c.Min)/c.StdDev
	return deviations >= math.Sqrt(max(min(n/2, 36), share*n)) && !schema.IsEncoded(c.Name)
}

func summarise(layout dataset.Layout, distributions bool, pass func(*streamsw.Sketch) error) (*streamsw.Sketch, error) {
	layout = row.Projected(layout)
	options := streamsw.Options{Projections: 1, Columns: layout.Columns, Seed: layout.Seed, Threads: 1, ColumnSummaries: distributions}
	sketch, err := streamsw.New(layout.Width, options)
	if err != nil {
		return nil, err
	}
	return sketch, pass(sketch)
}
