package streamsw

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/internal/summary/profile"
)

// A Sketch summarises one stream of rows. Make one with [New], or decode one into the zero value.
//
// Queries, encoding and being merged into another sketch never change it, and may run at the same time. Add, Merge,
// Compact, Reset and the setters need it to themselves.
//
// Rows are summarised in blocks of a few thousand, so the result does not depend on how they are batched. The first
// query after a change summarises a copy of the unfinished block, which costs as much as adding many thousands of
// rows: query after batches, not after each row.
type Sketch struct {
	stream  engine.Stream
	skipped int64
	missing []int64
	notes   map[string]string
	table   *profile.Profile // nil unless its rows were read from a table
}

func init() {
	profile.Slot = func(sketch any) **profile.Profile { return &sketch.(*Sketch).table }
}

// New returns an empty sketch for rows of dim columns.
func New(dim int, opts Options) (*Sketch, error) {
	config, err := opts.resolve(dim)
	if err != nil {
		return nil, err
	}
	return &Sketch{stream: engine.Stream{Config: config}, missing: make([]int64, dim)}, nil
}

// Options returns the sketch's settings with the defaults filled in. A sketch made from them can be compared and
// merged with this one.
func (s *Sketch) Options() Options {
	c := &s.stream.Config
	if c.Directions == nil {
		return Options{Threads: c.Threads}
	}
	o := Options{
		Method: Method(c.Method), K: c.K, Projections: c.Projections, Scheme: Scheme(c.Directions.Scheme()), Seed: c.Seed,
		Directions: (*Directions)(c.Directions), Columns: slices.Clone(c.Columns), Scale: slices.Clone(c.Scale),
		ColumnSummaries: c.ColumnSummaries, Threads: c.Threads,
	}
	o.setSlicing(c.Directions.Slicing())
	o.returned = o.draw()
	return o
}

// SetThreads changes [Options.Threads], which files do not store. Zero or less is one for each core.
func (s *Sketch) SetThreads(n int) { s.stream.Threads = max(n, 0) }

// Dim is the number of columns.
func (s *Sketch) Dim() int { return len(s.missing) }

// Rows is the number of rows added, without those of weight zero.
func (s *Sketch) Rows() int64 { return s.stream.Rows() }

// Weight is the sum of the rows' weights, which are 1 unless given.
func (s *Sketch) Weight() float64 { return s.stream.Weight() }

// Skipped is the number of rows reported to [Sketch.Skip].
func (s *Sketch) Skipped() int64 { return s.skipped }

// Skip records that rows were left out of the stream. missing is nil, or for each column the number of cells that
// had no value. These counts are stored and merged, and change no distance.
func (s *Sketch) Skip(rows int64, missing []int64) error {
	if err := s.checkSkip(rows, missing); err != nil {
		return err
	}
	s.skipped += rows
	for j, count := range missing {
		s.missing[j] += count
	}
	return nil
}

func (s *Sketch) checkSkip(rows int64, missing []int64) error {
	if len(missing) != 0 && len(missing) != s.Dim() {
		return fmt.Errorf("%w: %d counts of missing cells for %d columns", ErrWidth, len(missing), s.Dim())
	}
	if rows < 0 || rows > math.MaxInt64-s.skipped {
		return fmt.Errorf("%w: cannot count %d skipped rows", ErrWeight, rows)
	}
	for j, count := range missing {
		if count < 0 || count > math.MaxInt64-s.missing[j] {
			return fmt.Errorf("%w: cannot count %d missing cells in %s", ErrWeight, count, s.stream.Label(j))
		}
	}
	return nil
}

// Note returns the text stored under key, or "".
func (s *Sketch) Note(key string) string { return s.notes[key] }

// SetNote stores text with the sketch and in its file, such as the position that a stream was read up to. An empty
// value removes the note.
func (s *Sketch) SetNote(key, value string) {
	if value == "" {
		delete(s.notes, key)
		return
	}
	if s.notes == nil {
		s.notes = map[string]string{}
	}
	s.notes[key] = value
}

// Merge adds everything that other has seen to s, which keeps its own K and notes. other is not changed. On an
// error, neither is s.
//
// A sketch that was read from a table also holds its categories and partly filled rows. The result keeps those only
// if both sketches have them, or one is empty.
func (s *Sketch) Merge(other *Sketch) error {
	if err := requireMade(s, other); err != nil {
		return err
	}
	if err := cmp.Or(s.stream.Mergeable(&other.stream.Config), s.checkSkip(other.skipped, other.missing)); err != nil {
		return err
	}
	wasEmpty := s.isEmpty()
	if err := s.stream.Merge(&other.stream); err != nil {
		return err
	}
	switch {
	case s.table != nil && other.table != nil:
		s.table.Merge(other.table.Clone())
	case wasEmpty && s.table == nil:
		s.table = other.table.Clone()
	case !other.isEmpty():
		s.table = nil
	}
	return s.Skip(other.skipped, other.missing)
}

func (s *Sketch) isEmpty() bool { return s.Rows() == 0 && s.skipped == 0 }

// Clone returns an independent copy, which continues exactly as s would.
func (s *Sketch) Clone() *Sketch {
	return &Sketch{s.stream.Clone(), s.skipped, slices.Clone(s.missing), maps.Clone(s.notes), s.table.Clone()}
}

// Compact gives back the working memory of a sketch that will be idle for a while, which then takes under twice the
// size of its file. It costs as much as a query. More rows may follow; the sketch then stays within its error bounds,
// but is not bit for bit the one that was never compacted.
func (s *Sketch) Compact() { s.stream.Compact() }

// Reset forgets all rows, counts and notes, and keeps the settings.
func (s *Sketch) Reset() {
	s.stream.Reset()
	s.skipped, s.notes, s.table = 0, nil, nil
	clear(s.missing)
}

func requireMade(sketches ...*Sketch) error {
	for _, s := range sketches {
		if s == nil || s.Dim() == 0 {
			return fmt.Errorf("%w: the sketch was not made by New, Load or UnmarshalBinary", ErrOption)
		}
	}
	return nil
}
