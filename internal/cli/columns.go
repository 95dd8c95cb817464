package cli

import (
	"slices"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
)

// layout returns the columns of a stored sketch or an opened reader.
func (in *input) layout() dataset.Layout {
	if in.stored == nil {
		return in.reader.Layout()
	}
	return row.LayoutOf(in.stored, in.name)
}

// columnNames returns a name for each column, making up "column 1" and so on where there are none.
func columnNames(layout dataset.Layout) []string {
	if layout.Columns != nil {
		return layout.Columns
	}
	names := make([]string, layout.Width)
	for j := range names {
		names[j] = "column " + strconv.Itoa(j+1)
	}
	return names
}

func sketchColumnNames(sketch *streamsw.Sketch) []string {
	return columnNames(dataset.Layout{Columns: sketch.Options().Columns, Width: sketch.Dim()})
}

// start opens the reader of an input of rows. If want is not nil, the rows get its columns.
func (in *input) start(read *readFlags, want *dataset.Layout) (err error) {
	in.options = read.Options
	if want != nil {
		in.options.Seed = want.Seed
	}
	if in.adjust != nil {
		in.adjust(&in.options)
	}
	if in.pipe != nil {
		in.reader, err = dataset.NewReader(in.pipe, in.name, in.options)
	} else {
		in.reader, err = dataset.OpenAll(in.args, in.options)
	}
	if err != nil {
		return err
	}
	in.app.atExit(func() { in.reader.Close() })
	if want != nil {
		return in.reader.Conform(*want)
	}
	return nil
}

// align opens the readers of inputs so that all have the same columns: those of the first stored sketch, or else
// those that the first two inputs share.
func (a *app) align(read *readFlags, inputs ...*input) error {
	if model := firstStored(inputs); model != nil {
		return alignToSketch(read, model, inputs)
	}
	for i, in := range inputs {
		var want *dataset.Layout
		if i > 1 {
			want = new(inputs[0].layout())
		}
		if err := in.start(read, want); err != nil {
			return err
		}
		if i == 1 {
			if err := dataset.Match(inputs[0].reader, in.reader); err != nil {
				return err
			}
		}
	}
	if inputs[0].layout().Width == 0 {
		return inputs[0].reader.Read(new(dataset.Batch)) // fails with the reason
	}
	return nil
}

// selects reports whether an entry of --columns or --exclude stands for column j of a sketch.
func selects(selector, name string, j int, byPosition bool) bool {
	source, _ := dataset.SourceColumn(name)
	list, _, _ := strings.Cut(name, "[")
	if sameName(selector, name) || sameName(selector, source) || sameName(selector, list) {
		return true
	}
	first, last, ok := positions(selector)
	return byPosition && ok && first <= j+1 && j+1 <= last
}

// selected returns the columns of a sketch that an entry of --columns or --exclude stands for.
func selected(selector string, names []string) (columns []int) {
	if j := indexOfName(names, selector); j >= 0 {
		return []int{j}
	}
	for j, name := range names {
		if selects(selector, name, j, true) {
			columns = append(columns, j)
		}
	}
	return columns
}

// positions reads "3" or "2-5".
func positions(selector string) (first, last int, ok bool) {
	bounds := strings.SplitN(strings.TrimSpace(selector), "-", 2)
	first, err := strconv.Atoi(bounds[0])
	if err == nil {
		last, err = strconv.Atoi(bounds[len(bounds)-1])
	}
	return first, last, err == nil
}

func isPositions(selector string) bool {
	_, _, ok := positions(selector)
	return ok
}

func isCategory(name string) bool {
	_, categorical := dataset.SourceColumn(name)
	return categorical
}

func sameName(a, b string) bool { return strings.EqualFold(strings.TrimSpace(a), strings.TrimSpace(b)) }

func indexOfName(names []string, name string) int {
	if j := slices.Index(names, name); j >= 0 {
		return j
	}
	return slices.IndexFunc(names, func(other string) bool { return sameName(other, name) })
}
