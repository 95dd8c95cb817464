package analysis

import (
	"fmt"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/judge/example"
)

// An ExampleRow is a row's Number, from 1, and its Cells, each with its Column and Text.
type ExampleRow = example.Row

// keepForExamples lets an input be read again, if examples or scores of its rows are wanted.
func keepForExamples(in *job.Input, count int, wanted bool) error {
	switch {
	case count < 0:
		return option.Errorf("Examples", "`Examples` cannot be negative, got %d", count)
	case !wanted:
	case in.Stored != nil:
		return option.Errorf("Examples", "`Examples` and scores are of rows, and %s is a sketch; give its data instead", in.Name)
	default:
		in.KeepRows()
	}
	return nil
}

// pickExamples reads the input again.
func pickExamples(in *job.Input, picker *example.Picker, sketches [2]*streamsw.Sketch) error {
	if err := picker.Compare(sketches[0], sketches[1]); err != nil {
		return fmt.Errorf("scoring the rows of %s: %w", in.Name, err)
	}
	return in.EachTable(func(batch *dataset.Batch) error { return picker.Add(batch, 0, batch.Rows) })
}
