package streamsw

import (
	"fmt"
	"slices"

	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/engine"
)

// A Sketch summarises one stream of rows. Make one with [New], or decode one into the zero value.
//
// Queries, encoding and being merged into another sketch never change it, and may run at the same time. Add, Merge,
// Compact, Reset and the setters need it to themselves.
//
// Rows are summarised in blocks of a few thousand, so the result does not depend on how they are batched. The first
// query after a change summarises a copy of the unfinished block, which costs as much as adding many thousands of
// rows: query after batches, not after each row.
type Sketch core.Sketch

func (s *Sketch) inner() *core.Sketch { return (*core.Sketch)(s) }

func (s *Sketch) stream() *engine.Stream { return s.inner().Stream() }

// New returns an empty sketch for rows of dim columns.
func New(dim int, opts Options) (*Sketch, error) {
	config, err := opts.resolve(dim)
	if err != nil {
		return nil, err
	}
	config.Directions.AllowThreads(config.Threads)
	return (*Sketch)(core.New(config)), nil
}

// Options returns the sketch's settings with the defaults filled in. A sketch made from them can be compared and
// merged with this one.
func (s *Sketch) Options() Options {
	c := &s.stream().Config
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
func (s *Sketch) SetThreads(n int) { s.stream().Threads = max(n, 0) }

// Dim is the number of columns.
func (s *Sketch) Dim() int { return s.inner().Dim() }

// Rows is the number of rows added, without those of weight zero.
func (s *Sketch) Rows() int64 { return s.stream().Rows() }

// Weight is the sum of the rows' weights, which are 1 unless given.
func (s *Sketch) Weight() float64 { return s.stream().Weight() }

// Skipped is the number of rows reported to [Sketch.Skip].
func (s *Sketch) Skipped() int64 { return s.inner().Skipped() }

// Skip records that rows were left out of the stream. missing is nil, or for each column the number of cells that
// had no value. These counts are stored and merged, and change no distance.
func (s *Sketch) Skip(rows int64, missing []int64) error { return s.inner().Skip(rows, missing) }

// Note returns the text stored under key, or "".
func (s *Sketch) Note(key string) string { return s.inner().Note(key) }

// SetNote stores text with the sketch and in its file, such as the position that a stream was read up to. An empty
// value removes the note.
func (s *Sketch) SetNote(key, value string) { s.inner().SetNote(key, value) }

// Merge adds everything that other has seen to s, which keeps its own K and notes. other is not changed. On an
// error, neither is s.
//
// A sketch that was read from a table also holds its categories and partly filled rows. The result keeps those only
// if both sketches have them, or one is empty.
func (s *Sketch) Merge(other *Sketch) error {
	if err := requireMade(s, other); err != nil {
		return err
	}
	return s.inner().Merge(other.inner())
}

// Clone returns an independent copy, which continues exactly as s would.
func (s *Sketch) Clone() *Sketch { return (*Sketch)(s.inner().Clone()) }

// Compact gives back the working memory of a sketch that will be idle for a while, which then takes about 24 bytes
// for each cluster. It costs as much as a query. More rows may follow; the sketch then stays within its error bounds,
// but is not bit for bit the one that was never compacted.
func (s *Sketch) Compact() { s.stream().Compact() }

// Reset forgets all rows, counts and notes, and keeps the settings.
func (s *Sketch) Reset() { s.inner().Reset() }

func requireMade(sketches ...*Sketch) error {
	for _, s := range sketches {
		if s == nil || s.Dim() == 0 {
			return fmt.Errorf("%w: the sketch was not made by New, Load or UnmarshalBinary", ErrOption)
		}
	}
	return nil
}
