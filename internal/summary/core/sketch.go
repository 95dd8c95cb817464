// Package core is what the root package's Sketch is made of: the engine's summaries of complete rows, the profile of
// their table, counts of skipped rows, and notes. A *streamsw.Sketch converts to a *Sketch, which is how other packages
// of the project reach those parts.
package core

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/internal/base/fault"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/internal/summary/profile"
)

// NoteTime is the note of a sketch that names the column by whose times its rows were chosen. It is not in the profile.
const NoteTime = "read.time"

// A Sketch summarises one stream of rows. Its fields are unexported, since the root package's type would show them.
type Sketch struct {
	stream  engine.Stream
	skipped int64
	missing []int64
	notes   map[string]string
	table   *profile.Profile
	view    *view // of table; replaced after a change
}

// A view is the published form of a profile, made at the first query.
type view struct {
	once      sync.Once
	published *profile.Profile
}

// New returns a sketch without rows.
func New(config engine.Config) *Sketch {
	return &Sketch{stream: engine.Stream{Config: config}, missing: make([]int64, config.Dim())}
}

// Stream holds the settings and the summaries of the complete rows.
func (s *Sketch) Stream() *engine.Stream { return &s.stream }

// HasProfile reports whether the rows were read from a table.
func (s *Sketch) HasProfile() bool { return s.table != nil }

// Profile is nil unless the rows were read from a table. It is what a file would hold, so it has no personal text, and
// rows and stored sketches give the same answers. The caller must not change it. The first call after a change is slow.
func (s *Sketch) Profile() *profile.Profile {
	if s.table == nil {
		return nil
	}
	s.view.once.Do(func() { s.view.published = s.table.Published(s.stream.Columns) })
	return s.view.published
}

// StartProfile returns the profile to add rows to, after making an empty one if there is none.
func (s *Sketch) StartProfile() *profile.Profile {
	if s.table == nil {
		s.table = profile.New(s.Dim(), s.stream.K, s.stream.Method == engine.Exact)
	}
	if s.view == nil || s.view.published != nil {
		s.view = new(view)
	}
	return s.table
}

// Dim is the number of columns, and 0 for the zero value.
func (s *Sketch) Dim() int { return len(s.missing) }

// Skipped is the number of rows reported to Skip.
func (s *Sketch) Skipped() int64 { return s.skipped }

// Missing is the number of cells of column j reported to Skip.
func (s *Sketch) Missing(j int) int64 { return s.missing[j] }

// Skip counts rows that were left out, and for each column the cells that had no value.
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
		return fmt.Errorf("%w: %d counts of missing cells for %d columns", fault.ErrWidth, len(missing), s.Dim())
	}
	if rows < 0 || rows > math.MaxInt64-s.skipped {
		return fmt.Errorf("%w: cannot count %d skipped rows", fault.ErrWeight, rows)
	}
	for j, count := range missing {
		if count < 0 || count > math.MaxInt64-s.missing[j] {
			return fmt.Errorf("%w: cannot count %d missing cells in %s", fault.ErrWeight, count, s.stream.Label(j))
		}
	}
	return nil
}

// Note returns the text stored under key, or "".
func (s *Sketch) Note(key string) string { return s.notes[key] }

// SetNote stores text under key. An empty value removes the note.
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

// Merge adds everything that other has seen, but its notes. After an error s is unchanged.
func (s *Sketch) Merge(other *Sketch) error {
	if err := cmp.Or(s.stream.Mergeable(&other.stream.Config), s.checkSkip(other.skipped, other.missing)); err != nil {
		return err
	}
	if other == s {
		other = s.Clone()
	}
	wasEmpty := s.isEmpty()
	if err := s.stream.Merge(&other.stream); err != nil {
		return err
	}
	switch {
	case s.table != nil && other.table != nil:
		s.table.Merge(other.table)
	case wasEmpty && s.table == nil:
		s.table = other.table.Clone()
	case !other.isEmpty():
		s.table = nil
	}
	s.view = new(view)
	return s.Skip(other.skipped, other.missing)
}

// Unshared names the columns of one sketch that cannot be compared or merged with another, which has no profile. lost
// is also true if only the numbers in its incomplete rows are affected.
func Unshared(a, b *Sketch) (names []string, lost bool) {
	if a.table == nil {
		a, b = b, a
	}
	if a.table == nil || b.table != nil || b.isEmpty() {
		return nil, false
	}
	encoded := map[string]bool{}
	for _, name := range a.stream.Columns {
		if source, ok := schema.Encoded(name); ok {
			encoded[source] = true
		}
	}
	for _, c := range a.table.Columns {
		if c.Offset < 0 && !encoded[c.Name] {
			names = append(names, c.Name)
		}
		lost = lost || c.Numbers.Rows > 0
	}
	return names, lost || names != nil
}

func (s *Sketch) isEmpty() bool { return s.stream.Rows() == 0 && s.skipped == 0 }

// Clone returns an independent copy.
func (s *Sketch) Clone() *Sketch {
	return &Sketch{s.stream.Clone(), s.skipped, slices.Clone(s.missing), maps.Clone(s.notes), s.table.Clone(), new(view)}
}

// Shrink makes a sketch that will be stored as small as its number of rows allows. For few rows it is also the quickest
// way to prepare for queries.
func (s *Sketch) Shrink() { s.stream.Shrink() }

// Reset forgets all rows, counts and notes, and keeps the settings.
func (s *Sketch) Reset() {
	s.stream.Reset()
	s.skipped, s.notes, s.table = 0, nil, nil
	clear(s.missing)
}
