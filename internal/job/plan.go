package job

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/source"
)

// Plan aligns the inputs and returns the options for sketching those that are rows: the options of the first stored
// sketch, or else the run's. The Directions are set, and ColumnSummaries is on for a table.
func (r *Run) Plan(inputs ...*Input) (streamsw.Options, error) {
	if err := r.Align(inputs...); err != nil {
		return streamsw.Options{}, err
	}
	return r.settle(inputs)
}

// PlanTables is Plan after [Run.AlignTables].
func (r *Run) PlanTables(inputs ...*Input) (streamsw.Options, error) {
	r.Read.Float32 = true
	if err := r.AlignTables(inputs...); err != nil {
		return streamsw.Options{}, err
	}
	return r.settle(inputs)
}

func (r *Run) settle(inputs []*Input) (streamsw.Options, error) {
	if model := FirstStored(inputs); model != nil {
		for _, in := range inputs {
			if in.Stored == nil {
				continue
			}
			if err := r.CheckAgainst(in); err != nil {
				return streamsw.Options{}, err
			}
		}
		options := model.Stored.Options()
		options.Threads = r.Threads
		return options, nil
	}
	first := inputs[0]
	options, err := r.SketchOptions(first.Layout())
	if err == nil && r.Scale == source.Standard {
		options.Scale, err = measureInputScale(first)
	}
	return options, err
}

// SketchOptions returns the run's options for a sketch of rows of a layout, without a Scale.
func (r *Run) SketchOptions(layout dataset.Layout) (options streamsw.Options, err error) {
	layout = row.Projected(layout)
	options = streamsw.Options{
		Method:          cmp.Or(r.Method, streamsw.Centroid),
		K:               cmp.Or(r.K, streamsw.DefaultK),
		Seed:            r.Read.Seed,
		Columns:         layout.Columns,
		ColumnSummaries: row.IsTable(layout),
		Threads:         r.Threads,
	}
	if r.Directions != nil {
		options.Directions, err = r.readDirections(layout)
	} else {
		options.Directions, err = r.drawDirections(layout.Width)
	}
	return options, err
}

// readDirections reads the caller's directions. If they name their columns as the data does, the order is free.
func (r *Run) readDirections(layout dataset.Layout) (directions *streamsw.Directions, err error) {
	defer func() {
		if err != nil {
			err = option.Errorf("Directions", "`Directions`: %w", err)
		}
	}()
	in := &Input{source: *r.Directions, Name: NameOf(*r.Directions)}
	reader, err := in.NewReader(dataset.Options{Missing: dataset.MissingError})
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	own := reader.Layout()
	if own.Width != layout.Width {
		return nil, fmt.Errorf("%s has %s and %s has %d; each row must be one direction",
			own.Name, show.Plural(own.Width, "column"), layout.Name, layout.Width)
	}
	if slices.ContainsFunc(own.Columns, func(name string) bool { return schema.Find(layout.Columns, name) >= 0 }) &&
		!slices.ContainsFunc(layout.Columns, schema.IsEncoded) {
		if err := reader.Conform(layout); err != nil {
			return nil, err
		}
	}
	var vectors []float64
	if err := reader.Each(func(batch *dataset.Batch) error {
		vectors = append(vectors, batch.Values...)
		return nil
	}); err != nil {
		return nil, err
	}
	if directions, err = streamsw.CustomDirections(layout.Width, vectors); err != nil {
		return nil, fmt.Errorf("%s: %w", own.Name, err)
	}
	if r.Projections != 0 && r.Projections != directions.Len() {
		return nil, fmt.Errorf("`Projections` %d contradicts the %d in %s", r.Projections, directions.Len(), own.Name)
	}
	return directions, nil
}

// CheckAgainst refuses an option that contradicts a stored sketch.
func (r *Run) CheckAgainst(in *Input) error {
	stored := in.Stored.Options()
	r.noteSlicing(in.Stored)
	projected := in.Stored.Dim() > 1 && (!r.normalises || in.Stored.Dim() != 2) // else there is one direction, whatever was asked
	for _, setting := range []struct {
		name         string
		given, found any
		matters      bool
	}{
		{"Method", r.Method, stored.Method, r.Method != ""},
		{"K", r.K, stored.K, r.K != 0 && stored.Method != streamsw.Exact},
		{"Slicing", r.Slicing, stored.Slicing, r.Slicing != ""},
		{"Degree", r.Degree, stored.Degree, r.Degree != 0},
		{"Projections", r.Projections, stored.Directions.Len(), r.Projections != 0 && projected},
		{"Scheme", r.Scheme, stored.Directions.Scheme(), r.Scheme != "" && projected},
		{"Seed", *cmp.Or(r.Seed, &stored.Seed), stored.Seed, true},
		{"Scale", r.Scale, ScaleOf(stored), r.Scale != ""},
	} {
		if setting.matters && setting.given != setting.found {
			return option.Errorf(setting.name, "`%s` %v contradicts %s, which was made with `%[1]s` %[4]v; leave it out, or sketch the data again with it",
				setting.name, setting.given, in.Name, setting.found)
		}
	}
	if r.Directions == nil {
		return r.checkLatLon(in)
	}
	directions, err := r.readDirections(in.Layout())
	if err == nil && !directions.Equal(stored.Directions) {
		err = option.Errorf("Directions", "`Directions` %s contradicts %s, which was made with other directions", NameOf(*r.Directions), in.Name)
	}
	return err
}
