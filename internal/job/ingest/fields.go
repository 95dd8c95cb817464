package ingest

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/profile"
)

// NoNumbers names the one column, never filled, of the sketch of a table that has no numeric column.
const NoNumbers = "(no numeric column)"

// NoteTime is the note of a sketch that names the column by whose times its rows were chosen. It is not in the profile.
const NoteTime = "read.time"

// HasNumbers is false for the sketch of a table without a numeric column.
func HasNumbers(sketch *streamsw.Sketch) bool {
	return sketch.Dim() != 1 || !slices.Equal(sketch.Options().Columns, []string{NoNumbers})
}

var kinds = [...]dataset.Kind{
	profile.Blank: dataset.KindBlank, profile.Number: dataset.KindNumber, profile.Text: dataset.KindText, profile.Other: dataset.KindOther,
}

// HasProfile is false for a sketch that was filled with bare numbers.
func HasProfile(s *streamsw.Sketch) bool { return (*core.Sketch)(s).HasProfile() }

// Of returns the published profile of a sketch, or nil if it has none.
func Of(s *streamsw.Sketch) *profile.Profile { return (*core.Sketch)(s).Profile() }

func ensureProfile(s *streamsw.Sketch) *profile.Profile { return (*core.Sketch)(s).StartProfile() }

// Declare tells a sketch without rows which columns its table has, so that [Fields] can list them.
func Declare(sketch *streamsw.Sketch, fields []dataset.Field) {
	if len(fields) > 0 && sketch.Rows() == 0 && sketch.Skipped() == 0 {
		declare(ensureProfile(sketch), fields, new([]string))
	}
}

// declare returns the profile's column for each field. names is a buffer.
func declare(p *profile.Profile, fields []dataset.Field, names *[]string) []*profile.Column {
	for i := range reuse.Resize(names, len(fields)) {
		(*names)[i] = fields[i].Name
	}
	columns := p.Match(*names)
	for i, column := range columns {
		field := &fields[i]
		kind, offset := profile.Number, field.Offset
		if field.Kind != dataset.KindNumber {
			kind, offset = profile.Kind(slices.Index(kinds[:], field.Kind)), -1
		}
		column.Describe(kind, field.Reason, field.Partition, offset)
	}
	return columns
}

// Fields lists a sketch's columns for [dataset.Layout], so that other rows are read alike.
func Fields(sketch *streamsw.Sketch) []dataset.Field {
	p := Of(sketch)
	if p == nil {
		return nil
	}
	fields := make([]dataset.Field, len(p.Columns))
	for i, c := range p.Columns {
		fields[i] = dataset.Field{Name: c.Name, Number: i + 1, Kind: kinds[c.Kind], Offset: c.Offset, Reason: c.Reason, Partition: c.Partition}
	}
	return fields
}

// OfValues returns a batch that was read with its gaps as a table of numbers alone, which shares its memory.
func OfValues(batch *dataset.Batch, names []string) *dataset.Table {
	t := &dataset.Table{Rows: batch.Rows, Values: batch.Values, Positions: batch.Positions, Cells: make([]dataset.Cells, len(names))}
	t.Complete = !slices.ContainsFunc(batch.Values, math.IsNaN)
	for j, name := range names {
		t.Fields = append(t.Fields, dataset.Field{Name: name, Kind: dataset.KindNumber, Offset: j})
	}
	for _, weight := range batch.Weights {
		if math.IsNaN(weight) || math.IsInf(weight, 0) {
			weight = 0
		}
		t.Weights = append(t.Weights, weight)
	}
	return t
}
