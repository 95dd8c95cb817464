package job

import (
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/schema"
)

// Layout returns the columns of a stored sketch or an opened reader.
func (in *Input) Layout() dataset.Layout {
	if in.Stored == nil {
		return in.Reader.Layout()
	}
	return row.LayoutOf(in.Stored, in.Name)
}

// SketchColumnNames returns a name for each of the columns that a sketch projects.
func SketchColumnNames(sketch *streamsw.Sketch) []string {
	return row.LayoutOf(sketch, "").Names()
}

// Start opens the reader of an input for its numbers. If want is not nil, the rows get its columns.
func (in *Input) Start(read dataset.Options, want *dataset.Layout) error {
	if err := in.StartTable(read, want); err != nil {
		return err
	}
	return in.OnlyNumbers()
}

// OnlyNumbers says that nothing but the numbers of an aligned input is wanted; see [dataset.Reader.OnlyNumbers].
func (in *Input) OnlyNumbers() error {
	in.numbersOnly = true
	if in.Stored != nil {
		return nil
	}
	return in.Reader.OnlyNumbers()
}

// StartTable is Start for the whole table.
func (in *Input) StartTable(read dataset.Options, want *dataset.Layout) (err error) {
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

// Align is [Run.AlignTables] for a caller that wants only the numbers, and every input to have them.
func (r *Run) Align(inputs ...*Input) error {
	for _, in := range inputs {
		in.numbersOnly = true
	}
	if err := r.AlignTables(inputs...); err != nil {
		return err
	}
	for _, in := range inputs {
		if err := in.OnlyNumbers(); err != nil {
			return err
		}
	}
	return nil
}

// AlignTables opens the readers of inputs so that all have the same values: those of the first stored sketch, or else
// those that the first two inputs share. Columns that an input lacks are blank there.
func (r *Run) AlignTables(inputs ...*Input) error {
	if model := FirstStored(inputs); model != nil {
		return alignToSketch(r.Read, model, inputs)
	}
	for i, in := range inputs {
		var want *dataset.Layout
		if i > 1 {
			want = new(inputs[0].Layout())
		}
		if err := in.StartTable(r.Read, want); err != nil {
			return err
		}
		if i == 1 {
			if err := dataset.Match(inputs[0].Reader, in.Reader); err != nil {
				return err
			}
		}
	}
	if r.OnlyMeasurements {
		return projectMeasurements(inputs)
	}
	return nil
}

// projectMeasurements takes counters, times and long codes out of the rows' values, unless none would be left. They
// remain columns of their tables.
func projectMeasurements(inputs []*Input) error {
	unmeasured := map[string]bool{}
	for _, in := range inputs {
		for _, c := range in.Layout().Schema {
			unmeasured[c.Name] = unmeasured[c.Name] || c.Reason != schema.Compared || c.Kind == schema.Text
		}
	}
	want := inputs[0].Layout()
	want.Columns = slices.DeleteFunc(want.Columns, func(name string) bool { return unmeasured[name] })
	if len(want.Columns) == 0 || len(want.Columns) == want.Width {
		return nil
	}
	want.Width, want.Schema, want.Subset = len(want.Columns), nil, true
	for _, in := range inputs {
		if err := in.Reader.Conform(want); err != nil {
			return err
		}
	}
	return nil
}

// Excludes reports whether options leave out the column of that name. Columns that they give by number are not known here.
func Excludes(read dataset.Options, name string) bool {
	picks := func(selector string) bool { return schema.Selects(selector, name) }
	chosen := slices.Concat(read.Columns, read.Categorical)
	return slices.ContainsFunc(read.Exclude, picks) ||
		len(read.Columns) > 0 && !slices.ContainsFunc(chosen, schema.IsPositions) && !slices.ContainsFunc(chosen, picks)
}

// ReadProjected changes the run's options so that rows keep the columns that stored sketches project, even if those are
// excluded by name. The caller then passes over them itself.
func (r *Run) ReadProjected(inputs ...*Input) {
	for _, in := range inputs {
		if in.Stored == nil {
			continue
		}
		for _, name := range in.Layout().Columns {
			if source, _ := schema.Encoded(name); Excludes(r.Read, source) {
				r.Read.Exclude = slices.DeleteFunc(slices.Clone(r.Read.Exclude), func(selector string) bool { return schema.Selects(selector, source) })
				if Excludes(r.Read, source) {
					r.Read.Columns = append(slices.Clip(r.Read.Columns), source)
				}
			}
		}
	}
}
