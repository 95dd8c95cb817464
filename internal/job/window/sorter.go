package window

import (
	"cmp"
	"maps"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/schema"
)

const (
	sorterBytes = 64 << 20
	partBytes   = 256 << 10
	// rowsToMeasure is the number of complete rows that give a fair scale.
	rowsToMeasure = 100
)

// A Sorter takes rows in any order, and gives a sketch of each window's.
//
// Rows wait until the end, so that a small window is sketched in one go. When memory is full they go to a temporary
// file, or into their window's sketch if that will be smaller or they are many. One sketch is in memory at a time.
type Sorter struct {
	// Model returns an empty sketch with the windows' settings. It may call AddEarliest.
	Model func() (*streamsw.Sketch, error)
	// Capacity is the bytes of rows that may wait in memory, if not 64 MB.
	Capacity int
	// Timeless counts the rows that were left out for having no time.
	Timeless int64

	windows  map[int64]*waiting
	size     int
	tables   int      // the calls of Spill so far
	open     *waiting // the window whose sketch is in memory
	span     []byte
	unpacker unpacker
	scratch  storage.Scratch
}

// waiting is what a window has been given.
type waiting struct {
	parts    []storage.Kept // of its packed rows; those from spilled on are in memory
	spilled  int
	packed   []byte // the rows after those
	size     int    // of those in memory
	sketch   *streamsw.Sketch
	stored   storage.Kept    // the sketch, if it has rows and is not in memory
	columns  []schema.Column // as far as its last rows knew them
	times    period
	unusable int64 // further records, which are only counted
	table    int   // the last that brought rows
}

func (s *Sorter) window(index int64) *waiting {
	w := s.windows[index]
	if w == nil {
		if s.windows == nil {
			s.windows = map[int64]*waiting{}
		}
		w = new(waiting)
		s.windows[index] = w
	}
	return w
}

func (w *waiting) endPart() {
	if part := w.packed; part != nil {
		w.parts, w.packed = append(w.parts, func() ([]byte, error) { return part, nil }), nil
	}
}

// Add copies a span of a table to its window. Spill must follow the last span of each table.
func (s *Sorter) Add(t *dataset.Batch, span Span) {
	if span.Window == Timeless {
		s.Timeless += int64(span.To - span.From)
		return
	}
	w := s.window(span.Window)
	w.columns, w.table = t.Schema, s.tables
	s.span = pack(s.span[:0], t, span)
	if len(w.packed)+len(s.span) > max(cap(w.packed), partBytes) { // growing would copy much
		w.endPart()
	}
	before := cap(w.packed)
	w.packed = append(w.packed, s.span...)
	w.size += cap(w.packed) - before
	s.size += cap(w.packed) - before
	for row := span.From; row < span.To && len(t.Times) > 0; row++ {
		w.times.include(t.Times[row])
	}
}

// AddTable adds all the rows of a table.
func (s *Sorter) AddTable(t *dataset.Batch, divide Divider) error {
	for span := range divide.Spans(t) {
		s.Add(t, span)
	}
	return s.Spill()
}

// Forget drops the rows of a window.
func (s *Sorter) Forget(window int64) {
	w := s.window(window)
	if w == s.open {
		s.open = nil
	}
	s.size -= w.size
	delete(s.windows, window)
}

// Spill frees the memory if it is full.
func (s *Sorter) Spill() error {
	capacity, latest := cmp.Or(s.Capacity, sorterBytes), s.tables
	s.tables++
	if s.size < capacity {
		return nil
	}
	for _, index := range s.Windows() {
		w := s.windows[index]
		var err error
		if w.size > 0 && (w == s.open || w.size >= capacity/4 || w.size >= capacity/32 && w.table < latest) {
			err = s.sketchRows(w)
		}
		for w.endPart(); w.spilled < len(w.parts) && err == nil; w.spilled++ {
			part, _ := w.parts[w.spilled]() // it is in memory
			w.parts[w.spilled], err = s.scratch.Keep(part)
		}
		if err != nil {
			return err
		}
		w.size = 0
	}
	s.size = 0
	return nil
}

// Windows lists those that have been given rows and not been taken, in order.
func (s *Sorter) Windows() []int64 { return slices.Sorted(maps.Keys(s.windows)) }

// Take returns the sketch of a window's rows, and forgets them.
func (s *Sorter) Take(window int64) (*streamsw.Sketch, error) {
	w := s.window(window)
	if err := s.sketchRows(w); err != nil {
		return nil, err
	}
	s.Forget(window)
	w.sketch.SetNote(timesNote, w.times.String())
	return w.sketch, w.sketch.Skip(w.unusable, nil)
}

// AddEarliest adds the earliest window to a sketch, and further ones until that has enough rows to measure a scale.
// Later rows thus change nothing about earlier windows.
func (s *Sorter) AddEarliest(moments *streamsw.Sketch) error {
	for _, index := range s.Windows() {
		if err := s.addRows(moments, s.windows[index]); err != nil || moments.Rows() >= rowsToMeasure {
			return err
		}
	}
	return nil
}

// sketchRows moves the rows that wait for a window into its sketch.
func (s *Sorter) sketchRows(w *waiting) error {
	if w != s.open {
		if err := s.storeOpen(); err != nil {
			return err
		}
		if err := s.load(w); err != nil {
			return err
		}
	}
	err := s.addRows(w.sketch, w)
	w.parts, w.spilled = nil, 0
	return err
}

func (s *Sorter) storeOpen() error {
	if s.open == nil {
		return nil
	}
	content, err := s.open.sketch.MarshalBinary()
	if err == nil {
		s.open.stored, err = s.scratch.Keep(content)
	}
	s.open.sketch, s.open = nil, nil
	return err
}

func (s *Sorter) load(w *waiting) error {
	model, err := s.Model()
	if err != nil {
		return err
	}
	if w.sketch, err = row.Like(model); err != nil {
		return err
	}
	s.open = w
	if w.stored == nil {
		return nil
	}
	content, err := w.stored()
	if err != nil {
		return err
	}
	return w.sketch.UnmarshalBinary(content)
}

func (s *Sorter) addRows(sketch *streamsw.Sketch, w *waiting) (err error) {
	w.endPart()
	for i := 0; i < len(w.parts) && err == nil; i++ {
		s.unpacker.packed, err = w.parts[i]()
		for len(s.unpacker.packed) > 0 && err == nil {
			t := s.unpacker.next(w.columns)
			err = row.Add(sketch, t, 0, t.Rows)
		}
	}
	return err
}

// Close forgets all rows and removes the temporary file. The sorter can then be used again.
func (s *Sorter) Close() {
	_ = s.scratch.Close() // nothing is lost with it
	*s = Sorter{Model: s.Model, Capacity: s.Capacity}
}
