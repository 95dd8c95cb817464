package ingest

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/profile"
)

// NoNumbers names the one column, never filled, of the sketch of a table that has no numeric column.
const NoNumbers = "(no numeric column)"

// NoteTime is [core.NoteTime].
const NoteTime = core.NoteTime

// HasNumbers is false for the sketch of a table without a numeric column.
func HasNumbers(sketch *streamsw.Sketch) bool {
	return sketch.Dim() != 1 || !slices.Equal(sketch.Options().Columns, []string{NoNumbers})
}

// HasProfile is false for a sketch that was filled with bare numbers.
func HasProfile(s *streamsw.Sketch) bool { return (*core.Sketch)(s).HasProfile() }

// Of returns the published profile of a sketch, or nil if it has none.
func Of(s *streamsw.Sketch) *profile.Profile { return (*core.Sketch)(s).Profile() }

func ensureProfile(s *streamsw.Sketch) *profile.Profile { return (*core.Sketch)(s).StartProfile() }

// Declare tells a sketch without rows which columns its table has, so that [Schema] can list them.
func Declare(sketch *streamsw.Sketch, columns []schema.Column) {
	if len(columns) > 0 && sketch.Rows() == 0 && sketch.Skipped() == 0 {
		ensureProfile(sketch).Declare(columns)
	}
}

// Schema lists the columns of a sketch's table for [dataset.Layout], so that other rows are read alike.
func Schema(sketch *streamsw.Sketch) []schema.Column {
	if !HasProfile(sketch) {
		return nil
	}
	return Of(sketch).Schema()
}

// OfValues returns a batch that was read with its gaps as a table of numbers alone, which shares its memory.
func OfValues(batch *dataset.Batch, names []string) *dataset.Table {
	t := &dataset.Table{Rows: batch.Rows, Values: batch.Values, Positions: batch.Positions, Cells: make([]dataset.Cells, len(names))}
	t.Complete = !slices.ContainsFunc(batch.Values, math.IsNaN)
	for j, name := range names {
		t.Schema = append(t.Schema, schema.Column{Name: name, Kind: schema.Number, Offset: j})
	}
	for _, weight := range batch.Weights {
		if math.IsNaN(weight) || math.IsInf(weight, 0) {
			weight = 0
		}
		t.Weights = append(t.Weights, weight)
	}
	return t
}
