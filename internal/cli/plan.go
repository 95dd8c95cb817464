package cli

import (
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
)

// plan aligns the inputs and returns the options for sketching those that are rows: the options of the first stored
// sketch, or else the flags'. The Directions are set, and ColumnSummaries is on for a table.
func (a *app) plan(settings *sketchFlags, read *readFlags, inputs ...*input) (streamsw.Options, error) {
	if err := settings.validate(); err != nil {
		return streamsw.Options{}, err
	}
	read.Seed = settings.seed
	if err := a.align(read, inputs...); err != nil {
		return streamsw.Options{}, err
	}
	if model := firstStored(inputs); model != nil {
		for _, in := range inputs {
			if in.stored == nil {
				continue
			}
			if err := settings.checkAgainst(in.stored.Options(), in.layout()); err != nil {
				return streamsw.Options{}, err
			}
		}
		options := model.stored.Options()
		options.Threads = a.threads
		return options, nil
	}
	options, err := a.flagOptions(settings, inputs[0].layout())
	if err == nil && settings.scale == scaleStandard {
		options.Scale, err = inputs[0].measureScale()
	}
	return options, err
}

// flagOptions returns the options that the flags give for rows of a layout, without a Scale.
func (a *app) flagOptions(settings *sketchFlags, layout dataset.Layout) (streamsw.Options, error) {
	options := streamsw.Options{
		Method:          streamsw.Method(settings.method),
		K:               settings.k,
		Seed:            settings.seed,
		Columns:         layout.Columns,
		ColumnSummaries: row.IsTable(layout),
		Threads:         a.threads,
	}
	err := settings.validate()
	switch {
	case err != nil:
	case settings.directions != "":
		options.Directions, err = settings.readDirections(layout)
	default:
		options.Directions, err = streamsw.NewDirections(layout.Width, settings.projections, streamsw.Scheme(settings.scheme), settings.seed)
	}
	return options, err
}

// readDirections reads the file of --directions. If it names its columns as the data does, their order is free.
func (f *sketchFlags) readDirections(layout dataset.Layout) (*streamsw.Directions, error) {
	reader, err := dataset.Open(f.directions, dataset.Options{Missing: dataset.MissingError})
	if err != nil {
		return nil, fmt.Errorf("--directions: %w", err)
	}
	defer reader.Close()
	own := reader.Layout()
	if own.Width != layout.Width {
		return nil, fmt.Errorf("--directions: %s has %s and %s has %d; each row must be one direction",
			own.Name, plural(own.Width, "column"), layout.Name, layout.Width)
	}
	if slices.ContainsFunc(own.Columns, func(name string) bool { return indexOfName(layout.Columns, name) >= 0 }) &&
		!slices.ContainsFunc(layout.Columns, isCategory) {
		err = reader.Conform(layout)
	}
	var vectors []float64
	if err == nil {
		err = reader.Each(func(batch *dataset.Batch) error {
			vectors = append(vectors, batch.Values...)
			return nil
		})
	}
	if err != nil {
		return nil, fmt.Errorf("--directions: %w", err)
	}
	directions, err := streamsw.CustomDirections(layout.Width, vectors)
	if err != nil {
		return nil, fmt.Errorf("--directions: %s: %w", own.Name, err)
	}
	if f.given("projections") && f.projections != directions.Len() {
		return nil, fmt.Errorf("-L %d contradicts --directions: %s holds %d", f.projections, own.Name, directions.Len())
	}
	return directions, nil
}

// checkAgainst refuses a flag that contradicts the options of something stored, whose name is layout.Name.
func (f *sketchFlags) checkAgainst(stored streamsw.Options, layout dataset.Layout) error {
	projected := layout.Width > 1 // one column has one direction, whatever was asked
	for _, setting := range []struct {
		name, flag   string
		given, found any
		matters      bool
	}{
		{"method", "--method", f.method, string(stored.Method), true},
		{"size", "-k", f.k, stored.K, stored.Method != streamsw.Exact},
		{"projections", "-L", f.projections, stored.Directions.Len(), projected},
		{"scheme", "--scheme", f.scheme, string(stored.Directions.Scheme()), projected},
		{"seed", "--seed", f.seed, stored.Seed, true},
		{"scale", "--scale", f.scale, scaleName(stored), true},
	} {
		if setting.matters && f.given(setting.name) && setting.given != setting.found {
			return fmt.Errorf("%s %v contradicts %s, which was made with %s %v; drop the flag, or sketch the data again with it",
				setting.flag, setting.given, layout.Name, setting.flag, setting.found)
		}
	}
	if f.directions == "" {
		return nil
	}
	directions, err := f.readDirections(layout)
	if err == nil && !directions.Equal(stored.Directions) {
		err = fmt.Errorf("--directions %s contradicts %s, which was made with other directions", f.directions, layout.Name)
	}
	return err
}
