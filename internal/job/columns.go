package job

import (
	"slices"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/judge/tabletest"
	"github.com/streamsw/streamsw/internal/schema"
)

// Layout returns the columns of a stored sketch or an opened reader.
func (in *Input) Layout() dataset.Layout {
	if in.Stored == nil {
		return in.Reader.Layout()
	}
	return row.LayoutOf(in.Stored, in.Name)
}

const unnamed = "column "

// ColumnNames returns a name for each column. Without any they are "column 1" and so on, by their places in the file.
func ColumnNames(layout dataset.Layout) []string {
	if layout.Columns != nil {
		return layout.Columns
	}
	names := make([]string, layout.Width)
	for j := range names {
		if names[j] = unnamed + strconv.Itoa(j+1); len(layout.Numbers) == len(names) {
			names[j] = unnamed + strconv.Itoa(layout.Numbers[j])
		}
	}
	for _, f := range layout.Schema {
		if f.Offset >= 0 && f.Offset < len(names) {
			names[f.Offset] = f.Name
		}
	}
	return names
}

// SketchColumnNames is ColumnNames for a sketch.
func SketchColumnNames(sketch *streamsw.Sketch) []string {
	return ColumnNames(row.LayoutOf(sketch, ""))
}

// Start opens the reader of an input of rows. If want is not nil, the rows get its columns.
func (in *Input) Start(read dataset.Options, want *dataset.Layout) (err error) {
	in.Options = read
	if want != nil {
		in.Options.Seed = want.Seed
	}
	if in.Adjust != nil {
		in.Adjust(&in.Options)
	}
	if in.Reader, err = in.NewReader(in.Options); err != nil {
		return err
	}
	in.run.AtExit(func() { in.Reader.Close() })
	if want != nil {
		return in.Reader.Conform(*want)
	}
	return nil
}

// Align opens the readers of inputs so that all have the same columns: those of the first stored sketch, or else
// those that the first two inputs share.
func (r *Run) Align(inputs ...*Input) error {
	if model := FirstStored(inputs); model != nil {
		return alignToSketch(r.Read, model, inputs)
	}
	for i, in := range inputs {
		var want *dataset.Layout
		if i > 1 {
			want = new(inputs[0].Layout())
		}
		if err := in.Start(r.Read, want); err != nil {
			return err
		}
		if i == 1 {
			if err := dataset.Match(inputs[0].Reader, in.Reader); err != nil {
				return err
			}
		}
	}
	if r.OnlyMeasurements {
		if err := projectMeasurements(inputs); err != nil {
			return err
		}
	}
	if inputs[0].Layout().Width == 0 && !inputs[0].Options.Table {
		return inputs[0].Reader.Read(new(dataset.Batch)) // fails with the reason
	}
	return nil
}

// PlanTables is Plan for whole tables, with their text and blanks. Columns that an input lacks are blank there.
func (r *Run) PlanTables(inputs ...*Input) (streamsw.Options, error) {
	r.Read.Table, r.Read.Float32 = true, true
	return r.Plan(inputs...)
}

// AlignTables is Align for whole tables.
func (r *Run) AlignTables(inputs ...*Input) error {
	r.Read.Table = true
	return r.Align(inputs...)
}

// projectMeasurements takes ids and clocks out of the rows' values. They remain fields of their tables.
func projectMeasurements(inputs []*Input) error {
	var layouts []dataset.Layout
	for _, in := range inputs {
		layouts = append(layouts, in.Layout())
	}
	want, unmeasured := layouts[0], tabletest.Unmeasured(nil, layouts...)
	want.Columns, want.Fields, want.Schema, want.Subset = nil, nil, nil, true
	for j, name := range layouts[0].Columns {
		if unmeasured[j] == "" {
			want.Columns = append(want.Columns, name)
		}
	}
	if want.Width = len(want.Columns); want.Width == 0 || len(unmeasured) == 0 {
		return nil
	}
	for _, in := range inputs {
		if err := in.Reader.Conform(want); err != nil {
			return err
		}
	}
	return nil
}

// selects reports whether an entry of Columns or Exclude stands for column j of a sketch.
func selects(selector, name string, j int, byPosition bool) bool {
	source, _ := dataset.SourceColumn(name)
	list, _, _ := strings.Cut(name, "[")
	if SameName(selector, name) || SameName(selector, source) || SameName(selector, list) {
		return true
	}
	first, last, ok := schema.Positions(selector)
	place := j + 1
	if number, err := strconv.Atoi(strings.TrimPrefix(name, unnamed)); err == nil && strings.HasPrefix(name, unnamed) {
		place = number
	}
	return byPosition && ok && first <= place && place <= last
}

// Excludes reports whether options leave out the column of that name. Columns that they give by number are not known here.
func Excludes(read dataset.Options, name string) bool {
	picks := func(selector string) bool { return selects(selector, name, 0, false) }
	chosen := slices.Concat(read.Columns, read.Categorical)
	return slices.ContainsFunc(read.Exclude, picks) ||
		len(read.Columns) > 0 && !slices.ContainsFunc(chosen, IsPositions) && !slices.ContainsFunc(chosen, picks)
}

// ReadProjected changes the run's options so that rows keep the columns that stored sketches project, even if those are
// excluded by name. The caller then passes over them itself.
func (r *Run) ReadProjected(inputs ...*Input) {
	for _, in := range inputs {
		if in.Stored == nil {
			continue
		}
		for _, name := range in.Layout().Columns {
			if source, _ := dataset.SourceColumn(name); Excludes(r.Read, source) {
				r.Read.Exclude = slices.DeleteFunc(slices.Clone(r.Read.Exclude), func(selector string) bool { return selects(selector, source, 0, false) })
				if Excludes(r.Read, source) {
					r.Read.Columns = append(slices.Clip(r.Read.Columns), source)
				}
			}
		}
	}
}

// Selected returns the columns of a sketch that an entry of Columns or Exclude stands for.
func Selected(selector string, names []string) (columns []int) {
	if j := IndexOfName(names, selector); j >= 0 {
		return []int{j}
	}
	for j, name := range names {
		if selects(selector, name, j, true) {
			columns = append(columns, j)
		}
	}
	return columns
}

// IsPositions reports whether a selector is a number or a range.
func IsPositions(selector string) bool { return schema.IsPositions(selector) }

// IsCategory reports whether a column is one of those that encode a categorical one.
func IsCategory(name string) bool { return schema.IsEncoded(name) }

// SameName compares names as users would.
func SameName(a, b string) bool { return schema.Same(a, b) }

// IndexOfName finds a name, as it is spelt or else by SameName, or returns -1.
func IndexOfName(names []string, name string) int { return schema.Find(names, name) }
