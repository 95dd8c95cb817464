package flow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/base/wire"
)

// A Transport is a map that carries rows of one distribution to another. Make one with [Fit], or decode one into the
// zero value. Apply may run concurrently.
type Transport struct {
	// Columns are the target's names, or nil.
	Columns []string
	// Threads limits the goroutines at work; 0 is one for each core. It is not stored, and never changes a result.
	Threads int

	units units
	steps []move
}

// A move is a step of a map. It matches two distributions along one direction.
type move struct {
	direction []float64
	curve     *curve
}

// Dim is the number of columns.
func (t *Transport) Dim() int { return len(t.units.centre) }

// Apply replaces row-major rows by their images. A row's image does not depend on the others. If a row has a NaN, all
// of its image is NaN.
func (t *Transport) Apply(rows []float64) error {
	if t.steps == nil {
		return errNotFitted
	}
	if len(rows)%t.Dim() != 0 {
		return fmt.Errorf("%w: %d values are not whole rows of %d columns", streamsw.ErrWidth, len(rows), t.Dim())
	}
	inBlocks(rows, t.units, t.Threads, func(block *columns, first int) {
		for _, s := range t.steps {
			block.carry(s)
		}
		block.store(rows[first*t.Dim():], t.units)
	})
	return nil
}

// The body of a file, inside the envelope of package wire; docs/flow.md has it in full.
var format = wire.Format{Magic: "\x89SWT\r\n\x1a\n", Version: 1}

// ErrNotTransport is returned for a file of another kind.
var ErrNotTransport = errors.New("not the file of a map")

var errNotFitted = fmt.Errorf("%w: the map was not made by Fit or UnmarshalBinary", streamsw.ErrOption)

// MarshalBinary returns the content of the map's file.
func (t *Transport) MarshalBinary() ([]byte, error) {
	if t.steps == nil {
		return nil, errNotFitted
	}
	return format.Append(nil, func(w *wire.Writer) {
		w.Count(t.Dim())
		w.Float64(slices.Concat(t.units.centre, t.units.scale)...)
		w.Count(len(t.Columns))
		for _, name := range t.Columns {
			w.Text(name)
		}
		w.Count(len(t.steps))
		for _, s := range t.steps {
			w.Float64(slices.Concat(s.direction, s.curve.from, s.curve.to)...)
		}
	}), nil
}

// Load reads a file that holds what [Transport.MarshalBinary] returned.
func Load(path string) (*Transport, error) {
	data, err := storage.ReadFile(context.Background(), path, -1)
	if err != nil {
		return nil, err
	}
	t := new(Transport)
	if err := t.UnmarshalBinary(data); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// UnmarshalBinary replaces t with the map in data. On an error, t is unchanged.
func (t *Transport) UnmarshalBinary(data []byte) error {
	r, err := format.Open(data)
	if errors.Is(err, wire.ErrWrongType) {
		return ErrNotTransport
	} else if err != nil {
		return err
	}
	dim, bands := r.Count(16), len(curveBands)
	read := Transport{Threads: t.Threads, units: units{r.Floats64(dim), r.Floats64(dim)}}
	for range r.Count(4) {
		read.Columns = append(read.Columns, r.Text())
	}
	for range r.Count(8 * (dim + 2*bands)) {
		direction, from, to := r.Floats64(dim), r.Floats64(bands), r.Floats64(bands)
		if r.Err() == nil {
			read.steps = append(read.steps, move{direction, newCurve(from, to)})
		}
	}
	r.Require(dim > 0 && read.steps != nil && slices.Min(read.units.scale) > 0 && cmp.Or(len(read.Columns), dim) == dim, "the map's shape is out of range")
	if err := r.Close(); err != nil {
		return err
	}
	*t = read
	return nil
}
