package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
)

func firstStored(inputs []*input) *input {
	if i := slices.IndexFunc(inputs, func(in *input) bool { return in.stored != nil }); i >= 0 {
		return inputs[i]
	}
	return nil
}

func alignToSketch(read *readFlags, model *input, inputs []*input) error {
	hasRows := slices.ContainsFunc(inputs, func(in *input) bool { return in.stored == nil })
	for _, in := range inputs {
		if in.stored == nil {
			continue
		}
		if err := checkSameColumns(model.stored, in.stored); err != nil {
			return explainMismatch(err, model.name, in.name)
		}
		if err := in.checkColumnFlags(read, hasRows); err != nil {
			return err
		}
	}
	for _, in := range inputs {
		if in.stored == nil {
			if err := in.startLike(read, model, model.layout()); err != nil {
				return err
			}
		}
	}
	return nil
}

// startLike is start for rows that go with a stored sketch, and are read as its rows were.
func (in *input) startLike(read *readFlags, model *input, want dataset.Layout) error {
	alike := *read
	if err := alike.adoptMarkers(model); err != nil {
		return err
	}
	alike.Seed = want.Seed
	if err := in.start(&alike, nil); err != nil {
		return err
	}
	weights := model.stored.Note(row.NoteWeights)
	if weights != "" && read.Weights == "" && indexOfName(in.layout().Columns, weights) >= 0 {
		return fmt.Errorf("the rows of %s were weighted by column %q, which %s has too; name it in --weights or in --exclude",
			model.name, weights, in.name)
	}
	return in.reader.Conform(want)
}

// adoptMarkers takes --na from a stored sketch, unless it was given.
func (f *readFlags) adoptMarkers(model *input) error {
	markers := model.stored.Note(row.NoteNA)
	if markers == "" || f.NA != nil {
		return nil
	}
	if err := json.Unmarshal([]byte(markers), &f.NA); err != nil {
		return fmt.Errorf("%s: the note %s is not a list of markers", model.name, row.NoteNA)
	}
	model.app.note("%s marks a missing cell, as it did for %s", quoteAll(f.NA), model.name)
	return nil
}

// checkColumnFlags refuses flags that ask for other columns or weights than a stored sketch was made of.
func (in *input) checkColumnFlags(read *readFlags, besideRows bool) error {
	layout := in.layout()
	names := columnNames(layout)
	var unwanted []string
	for j, name := range names {
		// Where there are rows too, a number counts their columns, and matching them finds any fault.
		picks := func(selector string) bool { return selects(selector, name, j, !besideRows) }
		listed := len(read.Columns) == 0 || slices.ContainsFunc(slices.Concat(read.Columns, read.Categorical), picks)
		if besideRows && (layout.Columns == nil || slices.ContainsFunc(read.Columns, isPositions)) {
			listed = true
		}
		if !listed || slices.ContainsFunc(read.Exclude, picks) {
			unwanted = append(unwanted, name)
		}
	}
	if len(unwanted) > 0 {
		return fmt.Errorf("cannot leave %s out of the sketch %s, since each of its directions mixes all its columns; "+
			"sketch the data again with the columns you want", quoteAll(unwanted), in.name)
	}
	if layout.Columns != nil || !besideRows {
		for _, selector := range read.Columns {
			if (!besideRows || !isPositions(selector)) && len(selected(selector, names)) == 0 {
				return noSuchColumn(in, selector)
			}
		}
	}
	for _, selector := range read.Categorical {
		if !isPositions(selector) && !slices.ContainsFunc(selected(selector, names), func(j int) bool { return isCategory(names[j]) }) {
			return fmt.Errorf("--categorical contradicts the sketch %s, which has no categorical column %q", in.name, selector)
		}
	}
	if !besideRows {
		return in.checkNoRowFlags(read)
	}
	return nil
}

func noSuchColumn(in *input, selector string) error {
	return fmt.Errorf("the sketch %s has no column %q, only %s", in.name, selector, quoteAll(sketchColumnNames(in.stored)))
}

// checkNoRowFlags refuses to ignore flags that would have changed the rows behind a stored sketch.
func (in *input) checkNoRowFlags(read *readFlags) error {
	if read.Weights != "" && !sameName(read.Weights, in.stored.Note(row.NoteWeights)) {
		return fmt.Errorf("--weights cannot change the sketch %s; give it when sketching the data", in.name)
	}
	if len(read.NA) > 0 && in.stored.Note(row.NoteNA) == "" {
		return fmt.Errorf("--na cannot change the sketch %s; give it when sketching the data", in.name)
	}
	return nil
}

// checkSameColumns finds the mismatches between two sketches that only the command can explain.
func checkSameColumns(a, b *streamsw.Sketch) error {
	x, y := a.Options(), b.Options()
	reordered := len(x.Columns) == len(y.Columns) && !slices.EqualFunc(x.Columns, y.Columns, sameName) &&
		!slices.ContainsFunc(x.Columns, func(name string) bool { return indexOfName(y.Columns, name) < 0 })
	switch {
	case reordered:
		return fmt.Errorf("%w: the same columns in another order were projected differently", streamsw.ErrIncompatible)
	case x.Seed != y.Seed && slices.ContainsFunc(x.Columns, isCategory):
		return fmt.Errorf("%w: categories were encoded with the seeds %d and %d", streamsw.ErrIncompatible, x.Seed, y.Seed)
	}
	return nil
}

// explainMismatch names the two sketches behind an error, and says how to make them fit.
func explainMismatch(err error, first, second string) error {
	if errors.Is(err, streamsw.ErrIncompatible) {
		return fmt.Errorf("%s and %s: %w; to make them fit, sketch the second's data again with --like %s", first, second, err, first)
	}
	return fmt.Errorf("%s and %s: %w", first, second, err)
}
