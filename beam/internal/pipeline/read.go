package pipeline

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/beam/swbeam"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
)

// sketchShard reads a shard and emits its sketches: one, or one for each window.
type sketchShard struct {
	Window window.Length
	Zone   string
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
	if fn.Window != (window.Length{}) {
		return fn.sketchWindows(ctx, shard, store)
	}
	return fn.sketchWhole(ctx, shard, store)
}

func (fn *sketchShard) sketchWhole(ctx context.Context, shard Shard, store storeFunc) error {
	sketch, err := fn.Sketch.CreateAccumulator()
	if err != nil {
		return err
	}
	if err := fn.read(ctx, shard, func(t *dataset.Batch) error { return row.Add(sketch, t, 0, t.Rows) }); err != nil {
		return err
	}
	return store("", sketch)
}

func (fn *sketchShard) sketchWindows(ctx context.Context, shard Shard, store storeFunc) error {
	zone, err := dataset.LoadZone(fn.Zone)
	if err != nil {
		return err
	}
	calendar := window.Calendar{Length: fn.Window, Zone: zone}
	sorter := window.Sorter{Model: sync.OnceValues(fn.Sketch.CreateAccumulator)}
	defer sorter.Close()
	if err := fn.read(ctx, shard, func(t *dataset.Batch) error { return sorter.AddTable(t, calendar.ByTime) }); err != nil {
		return err
	}
	timelessCounter.Inc(ctx, sorter.Timeless)
	for _, index := range sorter.Windows() {
		sketch, err := sorter.Take(index)
		if err != nil {
			return err
		}
		window.Shrink(sketch)
		if err := store(calendar.File(index), sketch); err != nil {
			return err
		}
	}
	return nil
}

func (fn *sketchShard) read(ctx context.Context, shard Shard, use func(*dataset.Batch) error) error {
	for _, file := range shard.Files {
		if err := fn.readFile(ctx, file, use); err != nil && !errors.Is(err, dataset.ErrNoRows) {
			return err
		}
	}
	return nil
}

// readFile matches each file to the job's columns by itself, so that the result does not depend on how files are grouped.
func (fn *sketchShard) readFile(ctx context.Context, file dataset.Part, use func(*dataset.Batch) error) error {
	options := fn.Input.WithContext(ctx)
	options.Threads = 1 // the runner keeps the cores busy
	reader, err := file.Open(options)
	if err != nil {
		return err
	}
	defer reader.Close()
	if err := reader.Conform(fn.Layout); err != nil {
		return err
	}
	err = reader.EachTable(func(batch *dataset.Batch) error {
		if err := use(batch); err != nil {
			return fmt.Errorf("%s: %w", file.Path, err)
		}
		return nil
	})
	for _, warning := range reader.Report().Warnings {
		log.Warn(ctx, warning)
	}
	return err
}
