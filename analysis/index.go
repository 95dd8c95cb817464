package analysis

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/knn"
	"github.com/streamsw/streamsw/source"
)

// IndexOptions are the options of [Index].
type IndexOptions struct {
	source.Options
	// Labels is a file with one label a line, or a .npy array, in the clouds' order. Without it, a cloud's label is
	// the name of its subfolder.
	Labels string
	// Output, if set, is the file to write.
	Output string
	// Append adds to the index in Output, with its settings, if there is one.
	Append bool
	// Into, if set, is an index in memory to add to, with its settings. After an error it may hold some of the clouds.
	Into *knn.Index
}

// IndexResult is an index of Clouds clouds, of which Added are new and have so many different Labels.
type IndexResult struct {
	Index    *knn.Index       `json:"-"`
	Clouds   int              `json:"clouds"`
	Added    int              `json:"added"`
	Labels   int              `json:"-"`
	Warnings []source.Warning `json:"warnings"`
}

// Index stores point clouds for [Nearest] to search.
func Index(ctx context.Context, given Clouds, opts IndexOptions) (*IndexResult, error) {
	r, err := job.BeginSliced(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if err := job.IndexOutput.Check(ctx, opts.Output, new(source.Path(given.Paths...)), new(source.Path(opts.Labels)), opts.Directions); err != nil {
		return nil, err
	}
	if err := r.LockIndex(opts.Output, opts.Append); err != nil {
		return nil, err
	}
	clouds, err := listClouds(r, given, opts.Labels)
	if err != nil {
		return nil, err
	}
	var index *knn.Index
	var model *job.Input
	exists := opts.Append || opts.Into != nil
	if exists {
		index, model, err = openIndex(r, opts.Into, opts.Output)
	}
	if !exists || errors.Is(err, fs.ErrNotExist) && !job.IsRegular(opts.Output) {
		index, model, err = clouds.newIndex()
	}
	if err == nil {
		err = clouds.each(model, func(batch []knn.Cloud) error { return index.Add(batch...) })
	}
	if err == nil && opts.Output != "" {
		err = index.Save(opts.Output)
	}
	if err != nil {
		return nil, err
	}
	labels := slices.Compact(slices.Sorted(slices.Values(clouds.labels)))
	if labels[0] == "" {
		if labels = labels[1:]; len(labels) > 0 && given.Labels == nil {
			r.Warn("the clouds of %s that are in no subfolder have no label, and will not vote", clouds.name)
		}
	}
	return &IndexResult{Index: index, Clouds: index.Len(), Added: len(clouds.labels), Labels: len(labels), Warnings: r.Warnings()}, nil
}

// newIndex makes an empty index for the options and the first cloud, which brings its own settings if it is a sketch.
func (l *cloudList) newIndex() (*knn.Index, *job.Input, error) {
	model, err := modelOf(l.run, l.files[0])
	if err != nil {
		return nil, nil, l.files[0].named(err)
	}
	options := model.Stored.Options()
	if l.run.Scale == source.Standard && options.Scale == nil {
		if options.Scale, err = l.measureScale(model); err != nil {
			return nil, nil, err
		}
	}
	index, err := knn.New(model.Stored.Dim(), options)
	if err != nil {
		return nil, nil, err
	}
	row.CopyNotes(index, model.Stored)
	model, err = indexModel(l.run, index, model.Name)
	return index, model, err
}

// modelOf returns a sketch with the columns of a file's clouds, and the run's settings except for the scale.
func modelOf(r *job.Run, file cloudFile) (*job.Input, error) {
	layout, read := dataset.Layout{Name: file.name, Width: file.dim}, dataset.Options{}
	if !file.stack {
		in, err := r.Open(file.source())
		if err != nil {
			return nil, err
		}
		if in.Stored != nil {
			_, err := r.Plan(in)
			return in, err
		}
		if err := r.Align(in); err != nil {
			return nil, err
		}
		layout, read = in.Layout(), in.Options
	}
	options, err := r.SketchOptions(layout)
	if err != nil {
		return nil, err
	}
	sketch, err := streamsw.New(layout.Width, options)
	if err != nil {
		return nil, err
	}
	layout.Schema = nil // a cloud is no table
	row.NoteReading(sketch, layout, read)
	return r.Model(file.name, sketch), nil
}

// measureScale returns the standard scale of the points of all clouds together.
func (l *cloudList) measureScale(model *job.Input) (scale []float64, err error) {
	scale, _, err = job.MeasureScale(model.Layout(), func(moments *streamsw.Sketch) error {
		// A large cloud then arrives as a sketch that can be merged.
		pass := l.run.Model(model.Name, moments.Clone())
		row.CopyNotes(pass.Stored, model.Stored)
		return l.each(pass, func(batch []knn.Cloud) (err error) {
			for _, cloud := range batch {
				if cloud.Sketch != nil {
					err = moments.Merge(cloud.Sketch)
				} else {
					err = ingest.AddRows(moments, &dataset.Batch{Values: cloud.Points, Weights: cloud.Weights}, 0, len(cloud.Points)/moments.Dim())
				}
				if err != nil {
					return fmt.Errorf("`Scale` standard cannot measure %s: %w", cloud.Name, err)
				}
			}
			return nil
		})
	})
	return scale, err
}

// openIndex takes an index, or if that is nil reads the one at path, and refuses options that contradict it.
func openIndex(r *job.Run, index *knn.Index, path string) (_ *knn.Index, model *job.Input, err error) {
	name := "the index"
	if index == nil {
		if index, err = knn.Load(path); err != nil {
			return nil, nil, err
		}
		name = path
	}
	model, err = indexModel(r, index, name)
	if err != nil {
		return nil, nil, err
	}
	return index, model, r.CheckAgainst(model)
}

// indexModel returns an empty sketch that stands for the index, so that clouds are read as for any stored sketch.
func indexModel(r *job.Run, index *knn.Index, name string) (*job.Input, error) {
	index.SetThreads(r.Threads)
	sketch, err := streamsw.New(index.Dim(), index.Options())
	if err != nil {
		return nil, err
	}
	row.CopyNotes(sketch, index)
	return r.Model(name, sketch), nil
}
