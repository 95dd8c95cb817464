package analysis

import (
	"context"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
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
	// OtherColumns are those of its table that are not among the Columns, such as text.
	OtherColumns []OtherColumn `json:"other_columns"`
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

// OtherColumn describes a column that has no part in the distance.
type OtherColumn struct {
	Name string `json:"name"`
	// Holds is "text", "numbers", "nothing", or another word such as "times".
	Holds   string `json:"holds"`
	Missing int64  `json:"missing"`
	// Distinct is the number of different texts, which is an estimate above a thousand. Commonest is the most frequent
	// of them, and Share its share of all.
	Distinct  int64   `json:"distinct,omitempty"`
	Commonest string  `json:"commonest,omitempty"`
	Share     float64 `json:"share,omitempty"`
}

func describeOther(c *feature.Column) OtherColumn {
	holds := [...]string{schema.Blank: "nothing", schema.Number: "numbers", schema.Text: "text", schema.Other: c.Reason.String()}[c.Kind]
	other := OtherColumn{Name: c.Name, Holds: holds, Missing: c.Blanks.Rows, Distinct: int64(c.Categories.Distinct())}
	if values := c.Categories.Values(); len(values) > 0 && values[0].Rows > 1 {
		other.Commonest, other.Share = values[0].Text, category.Share(values[0].Tally, c.Texts)
	}
	return other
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
		ByColumn:        []ColumnDescription{},
		OtherColumns:    []OtherColumn{},
	}
	if options.Method != streamsw.Exact {
		info.K = &options.K
	}
	for j, stats := range sketch.Columns()[:len(info.Columns)] {
		column := ColumnDescription{
			Name: info.Columns[j], Missing: stats.Missing, Divisor: 1,
			Mean: stats.Mean, StdDev: stats.StdDev, Min: stats.Min, Max: stats.Max,
		}
		if options.Scale != nil {
			column.Divisor = options.Scale[j]
		}
		info.ByColumn = append(info.ByColumn, column)
	}
	for _, column := range feature.Columns(sketch) {
		if column.Indices == nil {
			info.OtherColumns = append(info.OtherColumns, describeOther(column))
		} else if sketch.Rows() == 0 && column.Offset >= 0 {
			own, stats := &info.ByColumn[column.Offset], column.Stats()
			own.Mean, own.StdDev, own.Min, own.Max = stats.Mean, stats.StdDev, stats.Min, stats.Max
		}
	}
	return info
}
