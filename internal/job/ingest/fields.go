package ingest

import (
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/profile"
)

// HasNumbers is false for the sketch of a table without a numeric column.
func HasNumbers(sketch *streamsw.Sketch) bool {
	return sketch.Dim() != 1 || !slices.Equal(sketch.Options().Columns, []string{schema.NoNumbers})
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
