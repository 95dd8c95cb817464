package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/beam/internal/pipeline"
	"github.com/streamsw/streamsw/beam/swbeam"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
)

// request is the command line.
type request struct {
	inputs               []string
	output, like, window string
	read                 dataset.Options
	json, verbose        bool
}

// plan finds every fault that it can before a cluster is put to work.
func (r *request) plan(ctx context.Context) (job pipeline.Job, err error) {
	switch {
	case len(r.inputs) == 0 || r.output == "" || r.output == "-":
		return job, errors.New("give inputs, and a path with -o; --help says more")
	case r.window != "" && r.read.TimeColumn == "":
		return job, errors.New("--window needs --time-column")
	case r.window == "" && r.read.TimeColumn != "":
		return job, errors.New("--time-column needs --window")
	case r.read.Missing != dataset.MissingSkip && r.read.Missing != dataset.MissingError:
		return job, fmt.Errorf("--missing must be skip or error, not %q", r.read.Missing)
	case r.window != "":
		if job.Window, err = window.LengthOf(r.window); err != nil {
			return job, err
		}
	}
	if job.Shards, err = pipeline.Plan(ctx, r.inputs); err != nil {
		return job, err
	}
	if job.Output, err = storage.Absolute(r.output); err != nil {
		return job, err
	}
	if err := r.settle(ctx, &job); err != nil {
		return job, err
	}
	return job, r.prepareOutput(ctx)
}

// settle fixes the columns and the sketch's settings, from --like or the first file, so that all workers agree.
func (r *request) settle(ctx context.Context, job *pipeline.Job) (err error) {
	var like *streamsw.Sketch
	job.Input = r.read
	if r.like != "" {
		like, err = streamsw.Load(r.like)
	} else if r.window != "" {
		like, err = r.windowModel(ctx)
	}
	if err != nil {
		return err
	}
	if like != nil {
		if job.Input, err = row.ReadLike(like, job.Input); err != nil {
			return err
		}
	}
	first, err := dataset.OpenAll(r.inputs, job.Input)
	if err != nil {
		return err
	}
	defer first.Close()
	if like != nil {
		if err := first.Conform(row.LayoutOf(like, r.like)); err != nil {
			return err
		}
	}
	if err := first.ReadTable(new(dataset.Batch)); err != nil {
		return fmt.Errorf("no usable row: %w", err)
	}
	for _, note := range first.Report().Notes {
		fmt.Fprintln(os.Stderr, "streamsw-beam: note:", withFlags(note))
	}

	job.Layout, job.Zone = first.Layout(), cmp.Or(r.read.TimeZone, first.Layout().TimeZone)
	options := streamsw.Options{Columns: job.Layout.Columns, ColumnSummaries: row.IsTable(job.Layout)}
	if like != nil {
		options = like.Options()
	}
	empty, err := row.New(job.Layout, job.Input, options)
	if err != nil {
		return err
	}
	job.Sketch = new(swbeam.CombineFn)
	job.Sketch.Empty, err = empty.MarshalBinary()
	return err
}
