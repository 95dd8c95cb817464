package job

import (
	"cmp"
	"sync"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/source"
)

// Calendar returns windows of a length for an aligned input: in the run's zone, or else in the one that its times carry.
func (in *Input) Calendar(length window.Length) (window.Calendar, error) {
	zone, err := dataset.LoadZone(cmp.Or(in.run.Read.TimeZone, in.Layout().TimeZone))
	return window.Calendar{Length: length, Zone: zone}, err
}

// NewSorter returns what sorts the rows of an aligned input into windows, until the run is closed. They get the settings
// of a model. If that is nil they get the run's, and unless its Scale is none, the scale of the earliest window.
func (in *Input) NewSorter(model *streamsw.Sketch) *window.Sorter {
	r, sorter := in.run, new(window.Sorter)
	r.AtExit(sorter.Close)
	sorter.Model = sync.OnceValues(func() (*streamsw.Sketch, error) {
		options, err := r.windowOptions(in.Layout(), model, sorter)
		if err != nil {
			return nil, err
		}
		options.Threads = r.Threads
		return row.New(in.Layout(), in.Options, options)
	})
	return sorter
}

// ScalesWindows reports whether new windows get the standard scale, as they do unless another is asked for.
func (r *Run) ScalesWindows() bool { return r.Scale != source.None && !r.normalises }

func (r *Run) windowOptions(layout dataset.Layout, model *streamsw.Sketch, sorter *window.Sorter) (streamsw.Options, error) {
	if model != nil {
		return model.Options(), nil
	}
	options, err := r.SketchOptions(layout)
	if err == nil && r.ScalesWindows() {
		options.Scale, _, err = MeasureScale(layout, sorter.AddEarliest)
	}
	options.ColumnSummaries = true
	return options, err
}
