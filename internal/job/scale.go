package job

import (
	"cmp"
	"math/rand/v2"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/quantile"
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

// MeasureScale returns the standard scale of the rows that pass adds to the sketch it is given. Wild values and markers, such
// as -9999, do not count towards it.
func MeasureScale(layout dataset.Layout, pass func(*streamsw.Sketch) error) (scale []float64, rows int64, err error) {
	sketch, err := summarise(layout, true, pass)
	if err != nil {
		return nil, 0, err
	}
	columns := sketch.Columns()
	scale = plainScale(columns)
	for j, column := range columns {
		if schema.IsEncoded(column.Name) || sketch.Rows() == 0 {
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

// measureInputScale is MeasureScale for a whole input. The columns' distributions cost several times what their moments
// do, so they are read only if the bulk of a random sample of the rows spreads clearly less than all rows do.
func measureInputScale(in *Input) (scale []float64, err error) {
	const clearlyLess = 0.6
	sample := newRowSample(in.Layout().Width)
	pass := func(sketch *streamsw.Sketch) error {
		return in.FirstPass(func(batch *dataset.Batch) error {
			err := row.AddComplete(sketch, batch)
			sample.add(batch)
			return row.Locate(in.Name, err)
		})
	}
	moments, err := summarise(in.Layout(), false, pass)
	if err != nil {
		return nil, err
	}
	columns := moments.Columns()
	for j, sampled := range sample.columns {
		values, err := quantile.FromSample(sampled, nil)
		if err == nil && stats.BulkOf(values, int64(len(sampled))).Deviation < clearlyLess*columns[j].StdDev {
			scale, _, err = MeasureScale(in.Layout(), pass)
			return scale, err
		}
	}
	return plainScale(columns), nil
}

// A rowSample is a reservoir of complete rows, which holds fewer of them if they are wide.
type rowSample struct {
	columns [][]float64
	size    int64
	seen    int64
	random  *rand.Rand
}

func newRowSample(width int) *rowSample {
	const leastRows, mostRows, mostValues = 64, 1024, 1 << 17
	size := min(max(mostValues/max(width, 1), leastRows), mostRows)
	return &rowSample{columns: make([][]float64, width), size: int64(size), random: rand.New(rand.NewPCG(0, 0))}
}

func (s *rowSample) add(batch *dataset.Batch) {
	for i := range batch.Rows {
		s.seen++
		place := s.seen - 1
		if place >= s.size {
			place = s.random.Int64N(s.seen)
		}
		for j := 0; j < len(s.columns) && place < s.size; j++ {
			if s.seen <= s.size {
				s.columns[j] = append(s.columns[j], 0)
			}
			if at := i*len(s.columns) + j; len(batch.Values32) > 0 {
				s.columns[j][place] = float64(batch.Values32[at])
			} else {
				s.columns[j][place] = batch.Values[at]
			}
		}
	}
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
