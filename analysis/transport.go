package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/flow"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/source"
)

// TransportResult is a map, and the distance from the source to the target before and after it.
type TransportResult struct {
	Transport     *flow.Transport `json:"-"`
	StartDistance float64         `json:"start_distance"`
	Distance      float64         `json:"distance"`
	// HeldOut is as in [FlowResult]. NewRows says that the distances are those of rows that were not fitted.
	HeldOut  bool             `json:"held_out"`
	NewRows  bool             `json:"new_rows"`
	Warnings []source.Warning `json:"warnings"`
}

// Transport fits a map that carries rows like those of from to the distribution of to, which may be a sketch. It reads
// each once, and holds a sample.
func Transport(ctx context.Context, from, to source.Source, opts source.Options) (*TransportResult, error) {
	r, err := job.Begin(ctx, opts)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	inputs, err := r.OpenEach(from, to)
	if err != nil {
		return nil, err
	}
	return fitTransport(r, inputs[0], inputs[1])
}

func fitTransport(r *job.Run, from, to *job.Input) (*TransportResult, error) {
	options, err := planMove(r, from, to)
	if err != nil {
		return nil, err
	}
	dim := options.Directions.Dim()
	size := max(1<<12, min(1<<15, 1<<20/dim))
	sample := stats.NewSample(2*size, options.Seed)
	err = from.Each(func(batch *dataset.Batch) error {
		sample.Add(batch.Values, batch.Weights, dim)
		return nil
	})
	if err != nil {
		return nil, err
	}
	sampled := size // rows of the target, which allow any directions
	if options.Directions.Scheme() == streamsw.Custom {
		sampled = 0
	}
	options.ColumnSummaries = true
	target, err := readFlowTarget(r, to, options, 2, sampled)
	if err != nil {
		return nil, err
	}
	if target.fitted.Options().Method != streamsw.Exact {
		r.WarnOfDominantColumn(target.fitted)
	}
	var fitted streamsw.Cloud[float64]
	fitted.Points, fitted.Weights = sample.Rows()
	result := &TransportResult{HeldOut: target.isHeldOut, NewRows: len(fitted.Weights) == 2*size, Warnings: r.Warnings()}
	judged := fitted // a sample that is not full is all of the source
	if result.NewRows {
		fitted, judged = everyOtherRow(fitted, dim)
	}
	if result.Transport, err = flow.Fit(r.Context, fitted.Points, fitted.Weights, target.fitted); err != nil {
		return nil, fmt.Errorf("%s and %s: %w", from.Name, to.Name, err)
	}
	result.Transport.Threads = r.Threads
	if result.Transport.Columns == nil {
		result.Transport.Columns = from.Layout().Columns
	}
	result.StartDistance, err = target.distance(judged.Points, judged.Weights)
	if err = cmp.Or(err, result.Transport.Apply(judged.Points)); err == nil {
		result.Distance, err = target.distance(judged.Points, judged.Weights)
	}
	return result, err
}

func everyOtherRow(all streamsw.Cloud[float64], dim int) (even, odd streamsw.Cloud[float64]) {
	var halves [2]streamsw.Cloud[float64]
	for i, weight := range all.Weights {
		half := &halves[i%2]
		half.Points, half.Weights = append(half.Points, all.Points[i*dim:][:dim]...), append(half.Weights, weight)
	}
	return halves[0], halves[1]
}

func mapJointly(r *job.Run, from, to, in *job.Input, opts *MapOptions) (*MapResult, error) {
	if in == from {
		from.KeepRows()
	}
	fit, err := fitTransport(r, from, to)
	if err == nil && in != from {
		err = startValues(r.Read, in, to, from.Layout())
	}
	if err != nil {
		return nil, err
	}
	result, err := opts.carry(r, fit.Transport, in)
	if err != nil {
		return nil, err
	}
	result.Fit = fit
	if opts.Save != "" {
		content, _ := fit.Transport.MarshalBinary() // a fitted map always encodes
		err = job.WriteBytes(opts.Save, content)
	}
	return result, err
}

// Carry sends rows through a map, in one pass. Columns are matched by name. A row with a missing cell has no image, and
// keeps its place as NaN. Of the options of [Map], Values, Joint and Save have no effect.
func Carry(ctx context.Context, t *flow.Transport, rows source.Source, opts MapOptions) (*MapResult, error) {
	r, err := job.Begin(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if err := cmp.Or(t.Apply(nil), opts.check(ctx, &rows)); err != nil {
		return nil, err
	}
	in, err := r.Open(rows)
	if err != nil {
		return nil, err
	}
	if in.Stored != nil {
		return nil, fmt.Errorf("%s is a sketch and has no rows to map", in.Name)
	}
	layout := dataset.Layout{Name: "the map", Width: t.Dim(), Columns: slices.Clone(t.Columns), Subset: t.Columns != nil}
	if err := startValues(r.Read, in, nil, layout); err != nil {
		return nil, err
	}
	return opts.carry(r, t, in)
}

func (o *MapOptions) carry(r *job.Run, t *flow.Transport, in *job.Input) (*MapResult, error) {
	own := *t
	own.Threads = r.Threads
	return o.write(r, in.Layout(), func(write func(rows []float64) error) error {
		return in.EachTable(func(batch *dataset.Batch) error {
			if !batch.Complete && slices.ContainsFunc(batch.Values, math.IsNaN) {
				r.Warn("%s: the rows that have a missing cell cannot be carried, and are left blank", in.Name)
			}
			if err := own.Apply(batch.Values); err != nil {
				return err
			}
			return write(batch.Values)
		})
	})
}
