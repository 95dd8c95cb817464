package analysis

import (
	"context"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/source"
)

// Description is what a sketch holds, and how it was made. K is nil for the exact method.
type Description struct {
	Rows            int64               `json:"rows"`
	Skipped         int64               `json:"skipped"`
	Weight          float64             `json:"weight"`
	Method          streamsw.Method     `json:"method"`
	K               *int                `json:"k"`
	Projections     int                 `json:"projections"`
	Scheme          streamsw.Scheme     `json:"scheme"`
	Slicing         streamsw.Slicing    `json:"slicing"`
	Degree          int                 `json:"degree,omitempty"`
	LatLon          bool                `json:"lat_lon,omitempty"`
	Seed            uint64              `json:"seed"`
	Scale           source.Scale        `json:"scale"`
	ColumnSummaries bool                `json:"column_summaries"`
	Columns         []string            `json:"columns"`
	ByColumn        []ColumnDescription `json:"by_column"`
	// Files is the number of sketches that were merged.
	Files int `json:"-"`
}

// MarshalJSON writes what is unknown as null.
func (r Description) MarshalJSON() ([]byte, error) { return nulljson.Marshal(r) }

// ColumnDescription is [streamsw.ColumnStats] with the column's Divisor, which is its scale.
type ColumnDescription struct {
	Name    string  `json:"name"`
	Missing int64   `json:"missing"`
	Mean    float64 `json:"mean"`
	StdDev  float64 `json:"stddev"`
	Min     float64 `json:"min"`
	Max     float64 `json:"max"`
	Divisor float64 `json:"divisor"`
}

// Describe gives a sketch's settings and the statistics of its columns. Several are described as the one that they merge into.
func Describe(ctx context.Context, sketch source.Source, opts source.Options) (*Description, error) {
	r, err := job.BeginSliced(ctx, opts)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	in, err := r.OpenSketch(sketch)
	if err != nil {
		return nil, err
	}
	description := describeSketch(in.Stored)
	description.Files = len(in.Files)
	return description, nil
}

func describeSketch(sketch *streamsw.Sketch) *Description {
	options := sketch.Options()
	info := &Description{
		Rows:            sketch.Rows(),
		Skipped:         sketch.Skipped(),
		Weight:          sketch.Weight(),
		Method:          options.Method,
		Projections:     options.Directions.Len(),
		Scheme:          options.Directions.Scheme(),
		Slicing:         options.Slicing,
		Degree:          options.Degree,
		LatLon:          options.LatLon,
		Seed:            options.Seed,
		Scale:           job.ScaleOf(options),
		ColumnSummaries: options.ColumnSummaries,
		Columns:         job.SketchColumnNames(sketch),
	}
	if options.Method != streamsw.Exact {
		info.K = &options.K
	}
	for j, stats := range sketch.Columns() {
		column := ColumnDescription{
			Name: info.Columns[j], Missing: stats.Missing, Divisor: 1,
			Mean: stats.Mean, StdDev: stats.StdDev, Min: stats.Min, Max: stats.Max,
		}
		if options.Scale != nil {
			column.Divisor = options.Scale[j]
		}
		info.ByColumn = append(info.ByColumn, column)
	}
	return info
}
