package job

import (
	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/judge/stats"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/source"
)

// StandardScale returns the divisors of the standard scale. Constant and categorical columns stay as they are.
func StandardScale(columns []streamsw.ColumnStats) []float64 {
	return stats.StandardScale(columns, schema.IsEncoded)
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

// MeasureScale returns the standard scale of the rows that pass adds to the sketch it is given.
func MeasureScale(layout dataset.Layout, pass func(*streamsw.Sketch) error) (scale []float64, rows int64, err error) {
	layout = row.Projected(layout)
	moments, err := streamsw.New(layout.Width, streamsw.Options{Projections: 1, Columns: layout.Columns, Seed: layout.Seed, Threads: 1})
	if err != nil {
		return nil, 0, err
	}
	err = pass(moments)
	return StandardScale(moments.Columns()), moments.Rows(), err
}
