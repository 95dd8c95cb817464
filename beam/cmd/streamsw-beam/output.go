package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/streamsw/streamsw/beam/internal/pipeline"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/source"
)

// prepareOutput guards a sketch as the command does, or marks a new folder of windows as unfinished.
func (r *request) prepareOutput(ctx context.Context) error {
	if r.window == "" {
		return job.SketchOutput.Check(ctx, r.output, new(source.Path(r.inputs...)), new(source.Path(r.like)))
	}
	found, err := storage.Stat(ctx, r.output)
	var entries []storage.Entry
	switch {
	case errors.Is(err, fs.ErrNotExist) && storage.IsRemote(r.output):
		err = nil
	case errors.Is(err, fs.ErrNotExist):
		err = os.MkdirAll(r.output, 0o777)
	case err == nil && !found.IsDir:
		err = fmt.Errorf("-o %s is a file, and --window writes a folder", r.output)
	case err == nil:
		entries, err = storage.List(ctx, r.output)
	}
	if err != nil {
		return err
	}
	if slices.ContainsFunc(entries, func(entry storage.Entry) bool { return entry.Name != storage.StartMark }) {
		return fmt.Errorf("%s is not empty, and its windows would be replaced, not added to; use a new folder", r.output)
	}
	return storage.WriteBytes(ctx, storage.Join(r.output, storage.StartMark), nil)
}

// finishFolder gives a folder of windows its index, so that it can be added to, and marks it as complete.
func (r *request) finishFolder(ctx context.Context, plan pipeline.Job) error {
	index, err := plan.Sketch.CreateAccumulator()
	if err != nil {
		return err
	}
	zone, err := dataset.LoadZone(plan.Zone)
	if err != nil {
		return err
	}
	window.Settings{Calendar: window.Calendar{Length: plan.Window, Zone: zone}, Read: r.read}.NoteIn(index)
	if err := index.Save(storage.Join(r.output, window.IndexName)); err != nil {
		return err
	}
	return storage.WriteBytes(ctx, storage.Join(r.output, storage.SuccessMark), nil)
}

// finish completes the output, and prints the totals.
func (r *request) finish(ctx context.Context, plan pipeline.Job, totals pipeline.Totals) error {
	if totals.Files == 0 {
		return errors.New("the runner reports that nothing was written; was the job cancelled?")
	}
	if r.window != "" {
		if err := r.finishFolder(ctx, plan); err != nil {
			return err
		}
	}
	if r.json {
		return json.NewEncoder(os.Stdout).Encode(totals)
	}
	_, err := fmt.Printf("%s: %d rows, %d skipped; sketches written: %d; bytes shuffled: %d\n",
		r.output, totals.Rows, totals.Skipped, totals.Files, totals.ShuffledBytes)
	return err
}
