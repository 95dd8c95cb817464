package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/source"
)

// windowModel returns the columns and the scale that the command would give a new folder of the input's first rows.
func (r *request) windowModel(ctx context.Context) (*streamsw.Sketch, error) {
	run, err := job.BeginSliced(ctx, source.Options{Read: r.read})
	if err != nil {
		return nil, err
	}
	defer run.Close()
	run.OnlyMeasurements = true
	in, err := run.Open(source.Path(r.inputs...))
	if err != nil {
		return nil, err
	}
	if in.Stored != nil {
		return nil, fmt.Errorf("%s is sketched already", in.Name)
	}
	if err := run.AlignTables(in); err != nil {
		return nil, err
	}
	sorter, enough := in.NewSorter(nil), errors.New("enough")
	err = in.EachTable(func(t *dataset.Batch) error {
		sorter.Add(t, window.Span{To: t.Rows})
		return enough
	})
	if !errors.Is(err, enough) {
		return nil, err
	}
	return sorter.Model()
}
