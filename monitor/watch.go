package monitor

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/source"
)

// A Watcher raises an alarm when the rows of a stream stop resembling a reference. It is not safe for concurrent use.
type Watcher struct {
	opts       WatchOptions
	run        *job.Run
	directions string // the name of the caller's own

	detector *drift.Detector // nil until the columns are known
	state    watchState
	stream   string // its name

	notifier     alarmNotifier
	calibrations int64
	described    bool // the first reference
}

// NewWatcher restores a watcher from its state, or else learns the reference. The caller closes it.
func NewWatcher(ctx context.Context, opts WatchOptions) (*Watcher, error) {
	run, err := job.Begin(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	w := &Watcher{opts: opts, run: run}
	if opts.Directions != nil {
		w.directions = job.NameOf(*opts.Directions)
	}
	w.opts.Checkpoint, w.opts.Saved = cmp.Or(opts.Checkpoint, defaultCheckpoint), nil
	if err = opts.check(); err == nil {
		w.notifier.hook, err = newWebhook(opts.Notify)
	}
	if err == nil {
		err = run.LockState(opts.State, opts.Ref, opts.Directions)
	}
	if err == nil {
		err = w.loadState(opts.Saved)
	}
	if err == nil {
		err = w.prepare()
	}
	if err != nil {
		run.Close()
		return nil, err
	}
	return w, nil
}

// Close releases what the watcher holds. Its state was saved when Watch returned.
func (w *Watcher) Close() error {
	if w.run != nil {
		w.run.Close()
	}
	return nil
}

var errNotMade = fmt.Errorf("%w: the watcher was not made by NewWatcher", streamsw.ErrOption)

// Watch reads a stream, and calls onAlarm with each alarm once the state that holds it is saved. It returns nil when
// the stream ends or an alarm stops it, and the context's error if that ends first. It may then be called again with
// further rows. If all else went well but a notification was lost, the error is an [ErrNotDelivered].
func (w *Watcher) Watch(ctx context.Context, stream source.Source, onAlarm func(Alarm) error) error {
	if w.run == nil {
		return errNotMade
	}
	if err := job.StateOutput.Check(ctx, w.opts.State, &stream); err != nil {
		return err
	}
	defer w.run.Scope()()
	w.run.Context, w.run.Read = ctx, w.run.Read.WithContext(ctx)
	w.notifier.failed = nil
	err := (&watchLoop{Watcher: w, onAlarm: onAlarm}).watch(stream)
	w.notify(true)
	return cmp.Or(err, w.notifier.failed)
}

// prepare checks the options against a restored detector, or calibrates a new one if there is a reference.
func (w *Watcher) prepare() error {
	defer w.run.Scope()()
	if w.detector != nil {
		return w.checkResumable()
	}
	if err := w.settleRule(); err != nil || w.opts.Ref == nil {
		return err
	}
	ref, err := w.openReference(nil)
	if err != nil {
		return err
	}
	if err := w.newDetector(ref.Layout()); err != nil {
		return err
	}
	w.state.Reference = ref.Name
	if err := w.nameValues(ref); err != nil {
		return err
	}
	if w.state.ReferenceSum, err = w.readReference(ref, w.detector.Learn); err != nil {
		return err
	}
	if err := w.detector.Calibrate(); err != nil {
		return fmt.Errorf("%s: %w", ref.Name, err)
	}
	w.observeCalibration()
	return nil
}

// checkResumable adopts the state's settings, and refuses options or a reference that contradict it.
func (w *Watcher) checkResumable() error {
	if err := w.adoptSettings(); err != nil {
		return err
	}
	if w.run.Read.NA == nil {
		w.run.Read.NA = w.state.NA
	}
	defer w.observeCalibration()
	if w.opts.Ref == nil {
		return nil
	}
	ref, err := w.openReference(new(w.state.layout()))
	if err != nil {
		return err
	}
	sum, err := w.readReference(ref, func([]float64) error { return nil })
	if err == nil && sum != w.state.ReferenceSum {
		return option.Errorf("Ref", "%s is not the reference that %s was begun with; leave out `Ref`, %s", ref.Name, w.stateName(), orAfresh)
	}
	return err
}

func (w *Watcher) openReference(want *dataset.Layout) (*job.Input, error) {
	from := *w.opts.Ref
	if from.Paths == nil {
		from.Name = cmp.Or(from.Name, "the reference")
	}
	ref, err := w.run.Open(from)
	switch {
	case err != nil:
		return nil, err
	case ref.Stored != nil:
		return nil, fmt.Errorf("%s is a sketch, which cannot set the thresholds: they depend on whole rows and their order. "+
			"Give the data as `Ref`, learn from the stream with `Warmup`, or test batches against the sketch for drift", ref.Name)
	}
	return ref, ref.StartTable(w.readOptions(), want)
}

func (w *Watcher) readOptions() dataset.Options {
	options := w.run.Read
	options.Float32 = false
	return options
}

// nameValues reads the reference once more than it otherwise would, to find the values that keep their names.
func (w *Watcher) nameValues(ref *job.Input) error {
	columns := &w.state.Watched
	if !slices.ContainsFunc(columns.Texts, func(c *textColumn) bool { return !c.OnlyBlanks }) {
		return nil
	}
	counts := make([]category.Counts, len(columns.Texts))
	err := ref.FirstTablePass(func(batch *dataset.Batch) error {
		for k, c := range columns.Texts {
			for _, text := range columns.cellsOf(batch, len(columns.Numbers)+k).Text {
				if len(text) > 0 && !c.OnlyBlanks {
					counts[k].Add(text, 1)
				}
			}
		}
		return nil
	})
	for k, c := range columns.Texts {
		c.Named = c.nameable(&counts[k])
	}
	return err
}

// readReference hands the rows to learn and returns the checksum of those whose values are complete.
func (w *Watcher) readReference(ref *job.Input, learn func([]float64) error) (sum uint32, err error) {
	columns := &w.state.Watched
	summer := rowSummer{texts: len(columns.Texts)}
	columns.forgetReader()
	err = ref.EachTable(func(batch *dataset.Batch) error {
		for i := range batch.Rows {
			row := columns.read(batch, i)
			if !slices.ContainsFunc(row[:w.state.Width], math.IsNaN) {
				sum = summer.update(sum, row)
			}
			columns.encode(row)
			if err := learn(row); err != nil {
				return err
			}
		}
		return nil
	})
	return sum, err
}

func (w *Watcher) newDetector(layout dataset.Layout) (err error) {
	s, options := &w.state, w.detectorOptions()
	s.Columns, s.Width, s.Subset, s.Seed = layout.Columns, layout.Width, layout.Subset, layout.Seed
	s.Watched = chooseColumns(layout, w.run.Directions != nil)
	names := s.names()
	numbers := names[:len(names)-len(s.Watched.Texts)]
	if w.opts.Ref == nil && s.Watched.Texts != nil {
		s.Watched.NamingRows = int64(min(w.opts.Warmup/4, recentTexts))
	}
	if w.run.Projections != 0 || w.run.Directions != nil {
		if s.Watched.Numbers != nil {
			layout = dataset.Layout{Columns: numbers, Width: len(numbers)}
		}
		given, err := w.run.SketchOptions(layout)
		if err != nil {
			return err
		}
		options.Directions = given.Directions
	}
	options.Scale, options.Categories = make([]float64, len(numbers)), len(s.Watched.Texts)
	for j, name := range numbers {
		if w.run.Scale == source.None || schema.IsEncoded(name) {
			options.Scale[j] = 1
		}
	}
	w.detector, err = drift.NewDetector(len(names), options)
	return err
}
