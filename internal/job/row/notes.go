package row

import (
	"encoding/json"
	"fmt"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/summary/core"
)

// Notes in a sketch that say how its rows were read, so that other rows can be read alike.
const (
	NoteSubset  = "read.subset"  // "true" if its columns were chosen from more
	NoteWeights = "read.weights" // the name of the column of weights
	NoteNA      = "read.na"      // further markers of a missing cell, as a JSON list
)

// NoteReading records in a sketch how its rows were read.
func NoteReading(sketch *streamsw.Sketch, layout dataset.Layout, options dataset.Options) {
	ingest.Declare(sketch, layout.Schema)
	if layout.Subset {
		sketch.SetNote(NoteSubset, "true")
	}
	sketch.SetNote(NoteWeights, options.Weights)
	sketch.SetNote(core.NoteTime, options.TimeColumn)
	if len(options.NA) > 0 {
		markers, _ := json.Marshal(options.NA) // strings always encode
		sketch.SetNote(NoteNA, string(markers))
	}
}

// Noted is a sketch or an index.
type Noted interface {
	Note(key string) string
	SetNote(key, value string)
}

// CopyNotes records that rows were read for one as for the other.
func CopyNotes(to, from Noted) {
	for _, key := range []string{NoteSubset, NoteWeights, NoteNA, core.NoteTime} {
		to.SetNote(key, from.Note(key))
	}
}

// LayoutOf returns the columns that rows must have to go with a sketch.
func LayoutOf(sketch *streamsw.Sketch, name string) dataset.Layout {
	options := sketch.Options()
	layout := dataset.Layout{Name: name, Seed: options.Seed, Subset: sketch.Note(NoteSubset) != "", Schema: ingest.Schema(sketch)}
	if ingest.HasNumbers(sketch) {
		layout.Columns, layout.Width = options.Columns, sketch.Dim()
	}
	return layout
}

// ReadLike returns the options with the sketch's seed, and with its weights and markers where they give none.
func ReadLike(sketch *streamsw.Sketch, options dataset.Options) (dataset.Options, error) {
	options.Seed = sketch.Options().Seed
	if options.Weights == "" {
		options.Weights = sketch.Note(NoteWeights)
	}
	if markers := sketch.Note(NoteNA); markers != "" && options.NA == nil && json.Unmarshal([]byte(markers), &options.NA) != nil {
		return options, fmt.Errorf("the sketch's note %s is not a list of markers", NoteNA)
	}
	return options, nil
}

// IsTable reports whether single columns are worth summaries of their own: they have names, or are too few to be an
// embedding.
func IsTable(layout dataset.Layout) bool { return layout.Columns != nil || layout.Width <= 100 }
