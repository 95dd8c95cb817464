// Package words words results for people: as text for a terminal or an interpreter, and in the phrases that the pages
// share with it.
package words

import (
	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/source"
)

// Test says how a p-value was obtained.
func Test(r *analysis.DriftResult) string {
	method := map[drift.Calibration]string{
		drift.Permutation: "permutation test",
		drift.Multiplier:  "multiplier test for weighted rows",
		drift.Summary:     "test from sketches",
	}[r.Calibration]
	if r.Block > 1 {
		method += ", in blocks of " + show.Count(r.Block)
	}
	return method
}

// Units says what distances on a scale are measured in.
func Units(scale source.Scale) string {
	if scale == source.Standard {
		return "standard deviations"
	}
	return "the data's own units"
}
