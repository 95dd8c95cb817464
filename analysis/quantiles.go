package analysis

import (
	"context"
	"math"

	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/quantile"
	"github.com/streamsw/streamsw/source"
)

// QuantileOptions are the options of [Quantiles]. Those about directions and scale have no effect.
type QuantileOptions struct {
	source.Options
	// Quantiles are the ranks to look up, from 0 to 1. Nil means 0, 0.01, 0.25, 0.5, 0.75, 0.99 and 1.
	Quantiles []float64
	// CDF, in their place, asks for the share of rows at or below each of these values.
	CDF []float64
}

// QuantileResult has, for each of its Columns, one of its Values for each rank or value in At. They come from all
// the filled cells of a column, also those in the Skipped rows, which are incomplete; without any they are NaN.
type QuantileResult struct {
	Columns  []string         `json:"columns"`
	At       []float64        `json:"at"`
	Values   [][]float64      `json:"values"`
	Rows     int64            `json:"rows"`
	Skipped  int64            `json:"skipped"`
	Warnings []source.Warning `json:"warnings"`
	// StdDev is each column's standard deviation, and Funcs its whole distribution.
	StdDev []float64       `json:"-"`
	Funcs  []quantile.Func `json:"-"`
}

// MarshalJSON writes what is unknown as null.
func (r QuantileResult) MarshalJSON() ([]byte, error) { return nulljson.Marshal(r) }

// Quantiles estimates each column's quantiles, or its distribution function.
func Quantiles(ctx context.Context, from source.Source, opts QuantileOptions) (*QuantileResult, error) {
	r, err := job.Begin(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	at, lookUp, err := opts.question()
	if err != nil {
		return nil, err
	}
	r.Read.Float32 = true
	in, err := r.Open(from)
	if err != nil {
		return nil, err
	}
	layout, err := byColumn{r}.alignColumns(in)
	if err != nil {
		return nil, err
	}
	m, err := byColumn{r}.summarise(in, layout)
	if err != nil {
		return nil, err
	}
	result := &QuantileResult{
		Columns: pick(job.SketchColumnNames(m.sketch), m.columns), At: at, Funcs: m.funcs,
		Rows: m.sketch.Rows(), Skipped: m.sketch.Skipped(), Warnings: r.Warnings(),
	}
	byOffset := make([]*feature.Column, m.sketch.Dim())
	for _, column := range feature.Columns(m.sketch) {
		if column.Offset >= 0 {
			byOffset[column.Offset] = column
		}
	}
	for _, column := range pick(byOffset, m.columns) {
		result.StdDev = append(result.StdDev, column.Stats().StdDev)
	}
	for _, f := range m.funcs {
		values := make([]float64, len(at))
		for i, x := range at {
			values[i] = lookUp(f, x)
		}
		result.Values = append(result.Values, values)
	}
	return result, nil
}

func (o QuantileOptions) question() (at []float64, lookUp func(quantile.Func, float64) float64, err error) {
	for _, rank := range o.Quantiles {
		if !(rank >= 0 && rank <= 1) {
			return nil, nil, option.Errorf("Quantiles", "`Quantiles` %v is not between 0 and 1; the 99th percentile is 0.99", rank)
		}
	}
	for _, x := range o.CDF {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, nil, option.Errorf("CDF", "`CDF` %v is not finite", x)
		}
	}
	switch {
	case o.Quantiles != nil && o.CDF != nil:
		return nil, nil, option.Errorf("CDF", "`Quantiles` and `CDF` ask opposite questions; give only one")
	case o.CDF != nil:
		return o.CDF, quantile.Func.CDF, nil
	case o.Quantiles != nil:
		return o.Quantiles, quantile.Func.At, nil
	}
	return []float64{0, 0.01, 0.25, 0.5, 0.75, 0.99, 1}, quantile.Func.At, nil
}
