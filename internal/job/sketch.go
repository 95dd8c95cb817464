package job

import (
	"cmp"
	"context"
	"math"
	"sync/atomic"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/source"
)

// Sketch returns the input's stored sketch, or a new one of its rows. It is an error if that is empty.
func (in *Input) Sketch(options streamsw.Options) (*streamsw.Sketch, error) {
	sketch, err := in.newSketch(options)
	if err == nil {
		err = in.fill(sketch, new(atomic.Bool))
	}
	if err != nil {
		return nil, err
	}
	return sketch, nil
}

// SketchPair is [Input.Sketch] for two inputs, at the same time if that is safe. Warnings, progress and errors come as
// if the second were read after the first.
func (r *Run) SketchPair(inputs []*Input, options [2]streamsw.Options) (sketches [2]*streamsw.Sketch, err error) {
	together := parallel.Workers(r.Threads, 2) > 1
	for i, in := range inputs {
		if sketches[i], err = in.newSketch(options[i]); err != nil {
			return sketches, err
		}
		// Two streams may come from one source, and a large sketch must find out alone whether there is memory for it.
		together = together && in.Stored == nil && in.Rereadable() && (*core.Sketch)(sketches[i]).Stream().StaysSmall()
	}
	var sharing, firstEnded atomic.Bool
	if !together {
		if err := inputs[0].fill(sketches[0], &sharing); err != nil {
			return sketches, err
		}
		return sketches, inputs[1].fill(sketches[1], &sharing)
	}

	ctx, cancel := context.WithCancel(r.Context)
	defer cancel()
	aside := &Run{Options: r.Options, Context: ctx, OnlyCompares: r.OnlyCompares, normalises: r.normalises, said: map[string]bool{}}
	aside.OnWarning, aside.OnProgress = nil, func(progress source.Progress) {
		if firstEnded.Load() && r.OnProgress != nil {
			r.OnProgress(progress)
		}
	}
	inputs[1].run = aside
	var errs [2]error
	sharing.Store(true)
	parallel.For(2, 2, func(_, i int) {
		errs[i] = inputs[i].fill(sketches[i], &sharing)
		sharing.Store(false)
		if i == 0 && errs[0] != nil {
			cancel()
		} else if i == 0 {
			firstEnded.Store(true)
		}
	})
	inputs[1].run = r
	r.AtExit(aside.Close)
	if errs[0] == nil {
		for _, warning := range aside.kept {
			r.say(warning.Kind, warning.Text)
		}
	}
	return sketches, cmp.Or(errs[0], errs[1])
}

func (in *Input) newSketch(options streamsw.Options) (*streamsw.Sketch, error) {
	if in.Stored != nil {
		return in.Stored, nil
	}
	return row.New(in.SketchLayout(), in.Options, options)
}

// fill adds the input's rows, if it is rows, to its new sketch.
func (in *Input) fill(sketch *streamsw.Sketch, sharing *atomic.Bool) error {
	if in.Stored == nil {
		if err := in.addAll(sketch, sharing); err != nil {
			return err
		}
	}
	return in.RequireRows(sketch)
}

// addAll reads on while earlier rows are summarised. It takes half the threads for as long as it is sharing.
func (in *Input) addAll(sketch *streamsw.Sketch, sharing *atomic.Bool) error {
	stream := (*core.Sketch)(sketch).Stream()
	given, inUse := stream.Threads, 0
	defer func() {
		stream.Wait()
		stream.Threads = given
	}()
	all := parallel.Workers(given, math.MaxInt)
	err := in.Feed(sketch, func(batch *dataset.Batch) error {
		threads := all
		if sharing.Load() {
			threads = (all + 1) / 2
		}
		if threads != inUse {
			stream.Overlap(threads)
			inUse = threads
		}
		return in.Add(sketch, batch)
	})
	if err == nil && in.run.OnlyCompares {
		stream.Wait()
		stream.End()
	}
	return err
}
