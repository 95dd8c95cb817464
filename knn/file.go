package knn

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/numeric/slice"
)

// The body of an index file, inside the envelope of package wire; docs/knn.md has it in full.
//
//	text: a sketch file without rows | u32 clouds | each: text name | text label | u8 form | content
//	whole:  u32 points | coordinates, column by column, f32 or f64 | bool weighted | [f64 weights]
//	packed: for each direction, text: a packed quantile function
var format = wire.Format{Magic: "\x89SWI\r\n\x1a\n", Version: 1}

const formWhole32, formWhole64, formPacked = 0, 1, 2

// ErrNotIndex is returned for a file of another kind. A damaged index gives streamsw.ErrDamaged, and one from a
// later version streamsw.ErrNewerFormat.
var ErrNotIndex = errors.New("not an index file")

// Save writes the index to a temporary file and renames it to path, so a failure leaves an older file whole.
func (x *Index) Save(path string) error {
	data, err := x.MarshalBinary()
	if err != nil {
		return err
	}
	return storage.WriteBytes(context.Background(), path, data)
}

// Load reads a file that Save wrote. More clouds can then be added.
func Load(path string) (*Index, error) {
	data, err := storage.ReadFile(context.Background(), path, -1)
	if err != nil {
		return nil, err
	}
	x, err := decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return x, nil
}

// UnmarshalBinary replaces x with the index in data, which it does not keep. On an error, x is unchanged.
func (x *Index) UnmarshalBinary(data []byte) error {
	decoded, err := decode(slices.Clone(data))
	if err == nil {
		x.settings, x.opts, x.clouds, x.prepared = decoded.settings, decoded.opts, decoded.clouds, decoded.prepared
	}
	return err
}

// MarshalBinary returns the content of the file that Save writes.
func (x *Index) MarshalBinary() ([]byte, error) {
	if err := x.check(); err != nil {
		return nil, err
	}
	settings, err := x.settings.MarshalBinary()
	if err != nil {
		return nil, err
	}
	// Growing a large file's buffer step by step would need several times its size.
	room := 64 + len(settings)
	for _, e := range x.clouds {
		room += 16 + len(e.name) + len(e.label) + len(e.coordinates) + 8*len(e.weights)
		for _, function := range e.packed {
			room += 4 + len(function)
		}
	}
	return format.Append(make([]byte, 0, room), func(w *wire.Writer) {
		w.Text(string(settings))
		w.Count(x.Len())
		for _, e := range x.clouds {
			e.write(w, x.Dim())
		}
	}), nil
}

func (e *entry) write(w *wire.Writer, dim int) {
	w.Text(e.name)
	w.Text(e.label)
	if e.packed != nil {
		w.Uint8(formPacked)
		for _, function := range e.packed {
			w.Count(len(function))
			w.Data = append(w.Data, function...)
		}
		return
	}
	w.Uint8(e.form)
	w.Count(e.values() / dim)
	w.Data = append(w.Data, e.coordinates...)
	w.Bool(e.weights != nil)
	w.Float64(e.weights...)
}

// decode keeps parts of data.
func decode(data []byte) (*Index, error) {
	r, err := format.Open(data)
	if errors.Is(err, wire.ErrWrongType) {
		return nil, ErrNotIndex
	} else if err != nil {
		return nil, err
	}
	settings := new(streamsw.Sketch)
	err = settings.UnmarshalBinary(r.Bytes())
	if errors.Is(err, streamsw.ErrNewerFormat) {
		return nil, err
	}
	if !r.Require(err == nil && settings.Rows() == 0, "the settings are not a sketch without rows") {
		return nil, r.Err()
	}
	x := &Index{settings: settings, opts: settings.Options()}
	checker := x.newProjector()
	for count := r.Count(1); x.Len() < count && r.Err() == nil; {
		x.clouds = append(x.clouds, readEntry(r, &checker))
	}
	if err := r.Close(); err != nil {
		return nil, err
	}
	return x, nil
}

func readEntry(r *wire.Reader, checker *projector) *entry {
	e, dim := &entry{name: r.Text(), label: r.Text()}, checker.directions.Dim
	form := r.Uint8()
	if form == formPacked {
		for len(e.packed) < checker.directions.Len() && r.Err() == nil {
			function := r.Bytes()
			r.Require(isPacked(function), "a quantile function is malformed")
			e.packed = append(e.packed, function)
		}
		return e
	}
	if !r.Require(form == formWhole32 || form == formWhole64, "a cloud has an unknown form") {
		return e
	}
	e.form = form
	e.coordinates = r.Records(dim * e.valueSize())
	if r.Bool() {
		e.weights = r.Floats64(e.values() / dim)
	}
	checker.reset(e)
	r.Require(slice.Check(checker.block[0], e.weights, checker.directions) == nil, "a cloud is empty or out of range")
	return e
}
