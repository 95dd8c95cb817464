package main

// #include "shim.h"
import "C"

import (
	"slices"
	"unsafe"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/schema"
)

// streamswRow gives a sketch or a detector one row on the caller's thread. It returns nil if the row was taken and
// there is nothing to tell. A reply whose result is null means that nothing has changed, and that the row needs a task.
//
//export streamswRow
func streamswRow(id C.int64_t, values *C.double, count C.int64_t) unsafe.Pointer {
	var r request
	var result *observed
	err := guard(func() (err error) {
		result, err = r.takeRow(int64(id), at[float64](unsafe.Pointer(values), count))
		return err
	})
	if err == nil && result != nil && !result.Alarmed && r.warnings == nil {
		return nil
	}
	return export(r.reply(result, err))
}

func (r *request) takeRow(id int64, values []float64) (*observed, error) {
	o, err := findObject(id)
	if err != nil || !o.TryLock() { // a task can be interrupted while it waits
		return nil, err
	}
	defer o.Unlock()
	switch to := o.value.(type) {
	case *liveSketch:
		if to.addRow(values) {
			return new(observed), nil
		}
	case *detector:
		to.warn = r.warn
		if taken, err := to.WatchRow(values, to.hold); taken {
			return &observed{Alarmed: len(to.untold) > 0}, err
		}
	}
	return nil, nil
}

// addRow reports whether it could add the row. If not, a reader will skip it or say what is wrong with it.
func (s *liveSketch) addRow(values []float64) bool {
	if s.sketch == nil || len(values) != s.sketch.Dim() {
		return false
	}
	table := s.plainRow
	if table == nil {
		if table = plainRow(s.sketch); table == nil {
			return false
		}
	}
	sketch := s.own()
	s.plainRow, table.Values = table, append(table.Values[:0], values...)
	return ingest.Add(sketch, table, 0, 1) == nil
}

// plainRow returns a table for one row, or nil unless the sketch's table is its numbers and no more.
func plainRow(sketch *streamsw.Sketch) *dataset.Batch {
	isNoted := func(key string) bool { return sketch.Note(key) != "" }
	columns := ingest.Schema(sketch)
	if len(columns) != sketch.Dim() || slices.ContainsFunc([]string{row.NoteSubset, row.NoteWeights, row.NoteNA}, isNoted) {
		return nil
	}
	if sketch.Options().Slicing == streamsw.Spherical { // the reader warns of rows whose length is not 1
		return nil
	}
	for j, c := range columns {
		if c.Kind != schema.Number || c.Offset != j {
			return nil
		}
	}
	return &dataset.Batch{Rows: 1, Complete: true, Schema: columns, Cells: make([]schema.Cells, len(columns))}
}
