package job

import (
	"errors"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/schema"
)

// FirstStored returns the first input that is a sketch, or nil.
func FirstStored(inputs []*Input) *Input {
	if i := slices.IndexFunc(inputs, func(in *Input) bool { return in.Stored != nil }); i >= 0 {
		return inputs[i]
	}
	return nil
}

func alignToSketch(read dataset.Options, model *Input, inputs []*Input) error {
	hasRows := slices.ContainsFunc(inputs, func(in *Input) bool { return in.Stored == nil })
	for _, in := range inputs {
		if in.Stored == nil {
			continue
		}
		if err := CheckSameColumns(model.Stored, in.Stored); err != nil {
			return ExplainMismatch(err, model.Name, in.Name)
		}
		if err := in.CheckColumnOptions(read, hasRows); err != nil {
			return err
		}
	}
	for _, in := range inputs {
		if in.Stored == nil {
			if err := in.StartLike(read, model, model.Layout()); err != nil {
				return err
			}
		}
	}
	return nil
}

// StartLike is StartTable for rows that go with a stored sketch, and are read as its rows were.
func (in *Input) StartLike(read dataset.Options, model *Input, want dataset.Layout) error {
	if err := model.LendMarkers(&read); err != nil {
		return err
	}
	read.Seed = want.Seed
	if err := in.StartTable(read, nil); err != nil {
		return err
	}
	weights := model.Stored.Note(row.NoteWeights)
	if weights != "" && read.Weights == "" && schema.Find(in.Layout().Columns, weights) >= 0 {
		return fmt.Errorf("the rows of %s were weighted by column %q, which %s has too; name it in `Weights` or in `Exclude`",
			model.Name, weights, in.Name)
	}
	return in.Reader.Conform(want)
}

// LendMarkers gives read the NA of a stored sketch, unless it has its own.
func (in *Input) LendMarkers(read *dataset.Options) error {
	like, err := row.ReadLike(in.Stored, *read)
	if err != nil {
		return fmt.Errorf("%s: %w", in.Name, err)
	}
	if read.NA == nil && like.NA != nil {
		read.NA = like.NA
		in.run.Note("%s marks a missing cell, as it did for %s", show.Quoted(read.NA), in.Name)
	}
	return nil
}

// CheckColumnOptions refuses options that ask for other columns or weights than a stored sketch was made of.
func (in *Input) CheckColumnOptions(read dataset.Options, besideRows bool) error {
	layout := in.Layout()
	names := layout.Names()
	// Where there are rows too, a number counts their columns, and matching them finds any fault.
	selected := func(selectors []string) []bool {
		chosen := make([]bool, len(names))
		for _, selector := range selectors {
			for _, j := range schema.Select(selector, names) {
				chosen[j] = chosen[j] || !besideRows || schema.Selects(selector, names[j])
			}
		}
		return chosen
	}
	allListed := len(read.Columns) == 0 || besideRows && (layout.Columns == nil || slices.ContainsFunc(read.Columns, schema.IsPositions))
	listed, excluded := selected(slices.Concat(read.Columns, read.Categorical)), selected(read.Exclude)
	var unwanted []string
	for j, name := range names {
		if !allListed && !listed[j] || excluded[j] {
			unwanted = append(unwanted, name)
		}
	}
	if len(unwanted) > 0 {
		return fmt.Errorf("cannot leave %s out of the sketch %s, since each of its directions mixes all its columns; "+
			"sketch the data again with the columns you want", show.Quoted(unwanted), in.Name)
	}
	if layout.Columns != nil || !besideRows {
		for _, selector := range read.Columns {
			inTable := !in.numbersOnly && schema.Select(selector, schema.Names(layout.Schema)) != nil
			if (!besideRows || !schema.IsPositions(selector)) && len(schema.Select(selector, names)) == 0 && !inTable {
				return NoSuchColumn(in, selector)
			}
		}
	}
	for _, selector := range read.Categorical {
		if !schema.IsPositions(selector) && !slices.ContainsFunc(schema.Select(selector, names), func(j int) bool { return schema.IsEncoded(names[j]) }) {
			return option.Errorf("Categorical", "`Categorical` contradicts the sketch %s, which has no categorical column %q", in.Name, selector)
		}
	}
	if !besideRows {
		return in.CheckNoRowOptions(read)
	}
	return nil
}

// NoSuchColumn is the error for a selector that finds nothing in a sketch.
func NoSuchColumn(in *Input, selector string) error {
	return fmt.Errorf("the sketch %s has no column %q, only %s", in.Name, selector, show.Quoted(SketchColumnNames(in.Stored)))
}

// CheckNoRowOptions refuses to ignore options that would have changed the rows behind a stored sketch.
func (in *Input) CheckNoRowOptions(read dataset.Options) error {
	if read.Weights != "" && !schema.Same(read.Weights, in.Stored.Note(row.NoteWeights)) {
		return option.Errorf("Weights", "`Weights` cannot change the sketch %s; give it when sketching the data", in.Name)
	}
	if len(read.NA) > 0 && in.Stored.Note(row.NoteNA) == "" {
		return option.Errorf("NA", "`NA` cannot change the sketch %s; give it when sketching the data", in.Name)
	}
	return nil
}

// CheckSameColumns finds the mismatches between two sketches that come from how their rows were read.
func CheckSameColumns(a, b *streamsw.Sketch) error {
	x, y := a.Options(), b.Options()
	reordered := len(x.Columns) == len(y.Columns) && !slices.EqualFunc(x.Columns, y.Columns, schema.Same) &&
		!slices.ContainsFunc(x.Columns, func(name string) bool { return schema.Find(y.Columns, name) < 0 })
	switch {
	case reordered:
		return fmt.Errorf("%w: the same columns in another order were projected differently", streamsw.ErrIncompatible)
	case x.Seed != y.Seed && slices.ContainsFunc(x.Columns, schema.IsEncoded):
		return fmt.Errorf("%w: categories were encoded with the seeds %d and %d", streamsw.ErrIncompatible, x.Seed, y.Seed)
	}
	return nil
}

// ExplainMismatch names the two sketches behind an error, and says how to make them fit.
func ExplainMismatch(err error, first, second string) error {
	if first == second {
		return fmt.Errorf("%s: %w", first, err)
	}
	if errors.Is(err, streamsw.ErrIncompatible) {
		return fmt.Errorf("%s and %s: %w; to make them fit, sketch the second's data again with `Like` %s", first, second, err, first)
	}
	return fmt.Errorf("%s and %s: %w", first, second, err)
}
