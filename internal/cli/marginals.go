package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/quantile"
)

// marginalCommand is the common part of the commands that take each column by itself. They never look at a
// projection, so they can choose and reorder the columns of a stored sketch.
type marginalCommand struct {
	*app
	settings *sketchFlags
	read     *readFlags
}

func newMarginalCommand(a *app) marginalCommand {
	return marginalCommand{a, defaultSketchFlags(), defaultReadFlags()}
}

func (c marginalCommand) addFlags(command *cobra.Command) {
	c.settings.addTo(command, "projections", "scheme", "directions", "scale")
	c.read.addTo(command, "categorical")
}

// marginals are the distributions of an input's columns.
type marginals struct {
	sketch  *streamsw.Sketch
	columns []int // of the sketch, in the order wanted
	funcs   []quantile.Func
}

// alignColumns gives one or two inputs the same columns, and returns those.
func (c marginalCommand) alignColumns(inputs ...*input) (dataset.Layout, error) {
	if err := c.settings.validate(); err != nil {
		return dataset.Layout{}, err
	}
	model := firstStored(inputs)
	if model == nil {
		if err := c.align(c.read, inputs...); err != nil {
			return dataset.Layout{}, err
		}
		return inputs[0].layout(), nil
	}
	layout, _, err := c.choose(model)
	for _, in := range inputs {
		if err == nil && in.stored == nil {
			err = in.startLike(c.read, model, layout)
		}
	}
	if err == nil && !slices.ContainsFunc(inputs, func(in *input) bool { return in.stored == nil }) {
		err = model.checkNoRowFlags(c.read)
	}
	return layout, err
}

// choose applies --columns and --exclude to a stored sketch. Categories have no order, and are left out.
func (c marginalCommand) choose(in *input) (layout dataset.Layout, columns []int, err error) {
	layout = in.layout()
	if err := c.settings.checkAgainst(in.stored.Options(), layout); err != nil {
		return layout, nil, err
	}
	names := columnNames(layout)
	selectors := c.read.Columns
	if len(selectors) == 0 {
		selectors = []string{fmt.Sprintf("1-%d", layout.Width)}
	}
	for _, selector := range selectors {
		found := selected(selector, names)
		if len(found) == 0 {
			return layout, nil, noSuchColumn(in, selector)
		}
		columns = append(columns, found...)
	}
	var excluded []int
	for _, selector := range c.read.Exclude {
		excluded = append(excluded, selected(selector, names)...)
	}
	columns = slices.DeleteFunc(columns, func(j int) bool { return slices.Contains(excluded, j) || isCategory(names[j]) })
	if len(columns) == 0 {
		return layout, nil, fmt.Errorf("%s: no numeric column is left", in.name)
	}
	layout.Subset = layout.Subset || len(columns) < layout.Width
	layout.Width = len(columns)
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
func (c marginalCommand) storedColumns(in *input, want dataset.Layout) ([]int, error) {
	own, columns, err := c.choose(in)
	if err != nil {
		return nil, err
	}
	if own.Columns == nil || want.Columns == nil {
		if own.Width != want.Width {
			return nil, fmt.Errorf("%s has %s and %s has %d", want.Name, plural(want.Width, "column"), own.Name, own.Width)
		}
		return columns, nil
	}
	for _, pair := range [][2]dataset.Layout{{want, own}, {own, want}} {
		for _, name := range pair[0].Columns {
			if indexOfName(pair[1].Columns, name) < 0 {
				return nil, fmt.Errorf("column %q is in %s but not in %s; choose the columns to use with --columns or --exclude",
					name, pair[0].Name, pair[1].Name)
			}
		}
	}
	ordered := make([]int, want.Width)
	for j, name := range want.Columns {
		ordered[j] = columns[indexOfName(own.Columns, name)]
	}
	return ordered, nil
}

// options returns the cheapest options that summarise every column.
func (c marginalCommand) options(layout dataset.Layout) streamsw.Options {
	return streamsw.Options{
		Method: streamsw.Method(c.settings.method), K: c.settings.k, Seed: c.settings.seed,
		Projections: 1, Columns: layout.Columns, ColumnSummaries: true, Threads: c.threads,
	}
}

// summarise returns the distributions of the columns that alignColumns has settled on.
func (c marginalCommand) summarise(in *input, layout dataset.Layout) (marginals, error) {
	var columns []int
	if in.stored != nil {
		var err error
		if columns, err = c.storedColumns(in, layout); err != nil {
			return marginals{}, err
		}
	}
	sketch, err := in.sketch(c.options(layout))
	if err != nil {
		return marginals{}, err
	}
	m, err := marginalsOf(sketch, columns)
	if errors.Is(err, streamsw.ErrNoColumnSummaries) {
		err = fmt.Errorf("%s has no summaries of its columns; sketch the data again with --column-summaries", in.name)
	}
	return m, err
}

// marginalsOf takes the given columns of a sketch, or all if columns is nil.
func marginalsOf(sketch *streamsw.Sketch, columns []int) (marginals, error) {
	if columns == nil {
		for j := range sketch.Dim() {
			columns = append(columns, j)
		}
	}
	m := marginals{sketch: sketch, columns: columns, funcs: make([]quantile.Func, len(columns))}
	for i, j := range columns {
		var err error
		if m.funcs[i], err = sketch.Column(j); err != nil {
			return marginals{}, err
		}
	}
	return m, nil
}
