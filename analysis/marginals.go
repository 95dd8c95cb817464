package analysis

import (
	"errors"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/quantile"
)

// byColumn is a run that takes each column by itself. It never looks at a projection, so it can choose and reorder the
// columns of a stored sketch.
type byColumn struct{ *job.Run }

// marginals are the distributions of an input's columns.
type marginals struct {
	sketch  *streamsw.Sketch
	columns []int           // of the sketch, in the order wanted
	funcs   []quantile.Func // empty for a column without a number
}

// alignColumns gives one or two inputs the same columns, and returns those.
func (c byColumn) alignColumns(inputs ...*job.Input) (dataset.Layout, error) {
	model := job.FirstStored(inputs)
	if model == nil {
		if err := c.Align(inputs...); err != nil {
			return dataset.Layout{}, err
		}
		return inputs[0].Layout(), nil
	}
	layout, _, err := c.choose(model)
	for _, in := range inputs {
		if err == nil && in.Stored == nil {
			if err = in.StartLike(c.Read, model, layout); err == nil {
				err = in.OnlyNumbers()
			}
		}
	}
	if err == nil && !slices.ContainsFunc(inputs, func(in *job.Input) bool { return in.Stored == nil }) {
		err = model.CheckNoRowOptions(c.Read)
	}
	return layout, err
}

// choose applies Columns and Exclude to a stored sketch. Categories have no order, and are left out.
func (c byColumn) choose(in *job.Input) (layout dataset.Layout, columns []int, err error) {
	layout = in.Layout()
	if err := c.CheckAgainst(in); err != nil {
		return layout, nil, err
	}
	names := layout.Names()
	for j := 0; j < layout.Width && len(c.Read.Columns) == 0; j++ {
		columns = append(columns, j)
	}
	for _, selector := range c.Read.Columns {
		found := schema.Select(selector, names)
		if len(found) == 0 {
			return layout, nil, job.NoSuchColumn(in, selector)
		}
		columns = append(columns, found...)
	}
	var excluded []int
	for _, selector := range c.Read.Exclude {
		excluded = append(excluded, schema.Select(selector, names)...)
	}
	columns = slices.DeleteFunc(columns, func(j int) bool { return slices.Contains(excluded, j) || schema.IsEncoded(names[j]) })
	if len(columns) == 0 {
		return layout, nil, fmt.Errorf("%s: no numeric column is left", in.Name)
	}
	layout.Subset = layout.Subset || len(columns) < layout.Width
	layout.Width, layout.Schema = len(columns), nil
	if layout.Columns != nil {
		layout.Columns = pick(names, columns)
	}
	return layout, columns, nil
}

func pick[T any](items []T, indices []int) []T {
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = items[index]
	}
	return picked
}

// storedColumns finds the columns of a layout in a stored sketch: by name, or by position if either has no names.
func (c byColumn) storedColumns(in *job.Input, want dataset.Layout) ([]int, error) {
	own, columns, err := c.choose(in)
	if err != nil {
		return nil, err
	}
	if own.Columns == nil || want.Columns == nil {
		if own.Width != want.Width {
			return nil, fmt.Errorf("%s has %s and %s has %d", want.Name, show.Plural(want.Width, "column"), own.Name, own.Width)
		}
		return columns, nil
	}
	for _, pair := range [][2]dataset.Layout{{want, own}, {own, want}} {
		for _, name := range pair[0].Columns {
			if schema.Find(pair[1].Columns, name) < 0 {
				return nil, fmt.Errorf("column %q is in %s but not in %s; choose the columns to use with `Columns` or `Exclude`",
					name, pair[0].Name, pair[1].Name)
			}
		}
	}
	ordered := make([]int, want.Width)
	for j, name := range want.Columns {
		ordered[j] = columns[schema.Find(own.Columns, name)]
	}
	return ordered, nil
}

// cheapOptions returns the cheapest options that summarise every column.
func (c byColumn) cheapOptions(layout dataset.Layout) streamsw.Options {
	return streamsw.Options{
		Method: c.Method, K: c.K, Seed: c.Read.Seed,
		Projections: 1, Columns: layout.Columns, ColumnSummaries: true, Threads: c.Threads,
	}
}

// summarise returns the distributions of the columns that alignColumns has settled on. Each has all its filled cells.
func (c byColumn) summarise(in *job.Input, layout dataset.Layout) (m marginals, err error) {
	m.sketch = in.Stored
	if in.Stored != nil {
		m.columns, err = c.storedColumns(in, layout)
	} else {
		m.sketch, err = c.sketchCells(in, layout)
		for j := range layout.Width {
			m.columns = append(m.columns, j)
		}
	}
	if err == nil {
		err = in.RequireRows(m.sketch)
	}
	if err != nil {
		return m, err
	}
	m.funcs = make([]quantile.Func, len(m.columns))
	for i, j := range m.columns {
		if m.funcs[i], err = m.sketch.Column(j); errors.Is(err, streamsw.ErrNoColumnSummaries) {
			return m, fmt.Errorf("%s has no summaries of its columns; sketch the data again with `ColumnSummaries`", in.Name)
		} else if err != nil && !errors.Is(err, streamsw.ErrEmpty) {
			return m, err
		}
	}
	if m.sketch.Skipped() > 0 && ingest.Of(m.sketch) == nil {
		c.Note("%s %s, so it lacks the numbers in its %s", in.Name, job.OnlyNumbers, show.Plural(m.sketch.Skipped(), "incomplete row"))
	}
	return m, nil
}

func (c byColumn) sketchCells(in *job.Input, layout dataset.Layout) (*streamsw.Sketch, error) {
	sketch, err := streamsw.New(layout.Width, c.cheapOptions(layout))
	if err != nil {
		return nil, err
	}
	var columns []schema.Column
	for j, name := range layout.Names() {
		columns = append(columns, schema.Column{Name: name, Kind: schema.Number, Offset: j})
	}
	cells := make([]schema.Cells, len(columns))
	err = in.EachTable(func(batch *dataset.Batch) error {
		table := *batch
		table.Schema, table.Cells = columns, cells
		return row.Locate(in.Name, row.Add(sketch, &table, 0, table.Rows))
	})
	if err == nil && sketch.Skipped() > 0 {
		c.Note("%s has missing cells in %s; each column counts the cells that it has", in.Name, show.Plural(sketch.Skipped(), "row"))
	}
	return sketch, err
}
