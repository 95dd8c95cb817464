package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"
	_ "time/tzdata" // Windows and small containers have no zones of their own

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/dataset/internal/times"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/storage"
)

// LoadZone finds a zone by a name such as "Europe/Berlin" or an offset such as "+02:00". The empty name is UTC.
func LoadZone(name string) (*time.Location, error) {
	if t, err := time.Parse("-07:00", name); err == nil {
		_, offset := t.Zone()
		return time.FixedZone(name, offset), nil
	}
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" { // that would differ from one machine to the next
		return nil, option.Errorf("TimeZone", "`TimeZone` %q is not known; give a name such as Europe/Berlin, or an offset such as +02:00", name)
	}
	return zone, nil
}

// readTimes turns the block's cells of the column of times into instants. At a fault it ends the block before that row.
func (r *Reader) readTimes() error {
	b, s := &r.block, r.part
	if s.time < 0 {
		return nil
	}
	if c := &s.Columns[s.time]; c.Instants {
		for row := 0; row < b.Rows && c.Naive; row++ {
			b.Times[row] = r.times.Place(b.Times[row])
		}
		return nil
	}
	cells := b.Text(table.Target{Field: timeCells})[:b.Rows]
	for row, cell := range cells {
		if row > 0 && bytes.Equal(cell, cells[row-1]) {
			b.Times[row] = b.Times[row-1]
			continue
		}
		b.Times[row] = time.Time{}
		if r.rules.IsBlank(cell) {
			continue
		}
		t, err := r.times.Parse(cell)
		if errors.Is(err, times.ErrAmbiguous) {
			r.settleTimes(cells[row:])
			t, err = r.times.Parse(cell)
		}
		if err != nil {
			b.Rows = row
			return s.CellError(b.Places[row], s.time, fmt.Errorf("%s %w", table.Quote(string(cell)), err))
		}
		b.Times[row] = t
	}
	return nil
}

// settleTimes looks for a time that tells day from month: in the rows at hand, and then in all that can be read twice.
func (r *Reader) settleTimes(atHand [][]byte) {
	if slices.ContainsFunc(atHand, r.times.Narrow) {
		return
	}
	if frames, ok := r.source.(*frameSource); ok {
		for cell := range frames.texts(r.part.time) {
			if r.times.Narrow(cell) {
				break
			}
		}
		return
	}
	parts := append([]input.Part{r.current}, r.pending...)
	if r.parts == 0 || slices.ContainsFunc(parts, r.isPipe) {
		return
	}
	opts := r.opts
	opts.Columns, opts.Exclude, opts.Categorical = []string{opts.TimeColumn}, nil, nil
	opts.TimeColumn, opts.Weights, opts.Missing = "", "", MissingSkip
	ahead, err := openParts(parts, opts)
	if err != nil {
		return
	}
	defer ahead.Close()
	// Reading stops at a fault, which the reader meets in its turn.
	for batch := new(Batch); ahead.ReadTable(batch) == nil; {
		if slices.ContainsFunc(batch.Cells[0].Text, r.times.Narrow) {
			return
		}
	}
}

func (r *Reader) isPipe(part input.Part) bool {
	entry, err := storage.Stat(r.ctx, part.Path)
	return part.Path == "-" || err != nil || !entry.Regular
}
