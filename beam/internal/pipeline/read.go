package pipeline

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/beam/swbeam"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
)

// sketchShard reads a shard and emits its sketches: one, or one or more for each window.
type sketchShard struct {
	Window time.Duration
	Input  dataset.Options
	Layout dataset.Layout
	Sketch *swbeam.CombineFn
}

type storeFunc = func(name string, sketch *streamsw.Sketch) error

func (fn *sketchShard) ProcessElement(ctx context.Context, shard Shard, emit func(string, []byte)) error {
	store := func(name string, sketch *streamsw.Sketch) error {
		encoded, err := fn.Sketch.ExtractOutput(sketch)
		if err == nil {
			emit(makeKey(shard.Index, name), encoded)
		}
		return err
	}
	if fn.Window > 0 {
		return fn.sketchWindows(ctx, shard, store)
	}
	return fn.sketchWhole(ctx, shard, store)
}

func (fn *sketchShard) sketchWhole(ctx context.Context, shard Shard, store storeFunc) error {
	sketch, err := fn.Sketch.CreateAccumulator()
	if err != nil {
		return err
	}
	for _, file := range shard.Files {
		report, err := fn.read(ctx, file, fn.Input, func(batch *dataset.Batch) error {
			_, err := fn.Sketch.AddInput(sketch, swbeam.Batch{Rows: batch.Values, Weights: batch.Weights})
			if err != nil {
				return fmt.Errorf("%s: %w", file, err)
			}
			return nil
		})
		if err := errors.Join(err, sketch.Skip(report.Skipped, report.Missing)); err != nil {
			return err
		}
	}
	return store("", sketch)
}

func (fn *sketchShard) sketchWindows(ctx context.Context, shard Shard, store storeFunc) error {
	buffer := window.Buffer{
		Load:  func(int64) (*streamsw.Sketch, error) { return fn.Sketch.CreateAccumulator() },
		Store: func(start int64, sketch *streamsw.Sketch) error { return store(window.Name(start), sketch) },
	}
	for _, file := range shard.Files {
		_, err := fn.read(ctx, file, row.Whole(fn.Input), func(batch *dataset.Batch) error {
			for span := range window.ByTime(batch.Table, 0, fn.Window) {
				if span.Window == window.Timeless {
					timelessCounter.Inc(ctx, 1)
				} else {
					buffer.Add(span.Window, batch.Table, span.From, span.To)
				}
			}
			return buffer.Spill()
		})
		if err != nil {
			return err
		}
	}
	return buffer.Flush()
}

// read matches each file to the job's columns by itself, so that the result does not depend on how files are grouped.
func (fn *sketchShard) read(ctx context.Context, file string, options dataset.Options, use func(*dataset.Batch) error) (dataset.Report, error) {
	reader, err := dataset.Open(file, options)
	if errors.Is(err, dataset.ErrNoRows) {
		return dataset.Report{}, nil
	} else if err != nil {
		return dataset.Report{}, err
	}
	defer reader.Close()
	if err := reader.Conform(fn.Layout); err != nil {
		return dataset.Report{}, err
	}
	if err := reader.Each(use); err != nil {
		return dataset.Report{}, err
	}
	report := reader.Report()
	for _, warning := range report.Warnings {
		log.Warn(ctx, warning)
	}
	return report, nil
}
