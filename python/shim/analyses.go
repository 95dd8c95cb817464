package main

import (
	"context"
	"io"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/monitor"
	"github.com/streamsw/streamsw/report"
	"github.com/streamsw/streamsw/source"
)

// pair is the operation for an analysis of two inputs.
func pair[Options, Result any](
	analyse func(context.Context, source.Source, source.Source, Options) (Result, error),
	tell func(Result) string, draw func(io.Writer, Result) error,
) operation {
	return withArguments(func(r *request, in []source.Source, opts Options) (any, error) {
		result, err := analyse(r.ctx, in[0], in[len(in)-1], opts)
		if err != nil {
			return nil, err
		}
		return present(result, tell, draw)
	})
}

// single is the operation for an analysis of one input.
func single[Options, Result any](
	analyse func(context.Context, source.Source, Options) (Result, error),
	tell func(Result) string, draw func(io.Writer, Result) error,
) operation {
	return pair(func(ctx context.Context, in, _ source.Source, opts Options) (Result, error) {
		return analyse(ctx, in, opts)
	}, tell, draw)
}

func drawCheck(page io.Writer, result *monitor.CheckResult) error {
	if len(result.Timeline.Windows) == 0 {
		return nil
	}
	return report.Timeline(page, result.Timeline)
}

func timelineOfSketches(r *request, in []source.Source, opts analysis.TimelineOptions) (any, error) {
	sketches := make([]*streamsw.Sketch, len(in))
	for i := range in {
		sketches[i] = in[i].Sketch
	}
	result, err := analysis.TimelineOfSketches(r.ctx, sketches, opts)
	if err != nil {
		return nil, err
	}
	return present(result, words.Timeline, report.Timeline)
}

func quantiles(r *request, in []source.Source, opts analysis.QuantileOptions) (any, error) {
	result, err := analysis.Quantiles(r.ctx, in[0], opts)
	if err != nil {
		return nil, err
	}
	return reported{Fields: result, Text: words.Quantiles(result, opts.CDF != nil)}, nil
}

func flowPoints(r *request, in []source.Source, opts analysis.FlowOptions) (any, error) {
	result, err := analysis.Flow(r.ctx, in[0], in[1], opts)
	if err != nil {
		return nil, err
	}
	out, err := present(result, words.Flow, report.Flow)
	out.Columns, r.output = result.Layout.Names(), asBytes(result.Points)
	return out, err
}
