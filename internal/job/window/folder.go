// Package window keeps a folder with one sketch for each window of time.
//
// Rows wait in a buffer of fixed size and only one window's sketch is open at a time, so memory does not depend on the
// number of windows. A commit changes any number of windows and the folder's index together, or not at all.
package window

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
)

const (
	// indexName is a sketch without rows. It holds the windows' settings, the rows that had no time, and notes.
	indexName  = "_index"
	lengthNote = "window.length"
)

// Folder is an open, locked folder of windows.
type Folder struct {
	journal *journal
	length  time.Duration
	index   *streamsw.Sketch
	threads int
	buffer  Buffer
	counts  Counts

	// held is what the open window held when it was loaded.
	held Counts
	// checker refuses at once the records that a window would refuse later.
	checker *streamsw.Sketch
	// overlaps is nil unless rows come from files.
	overlaps map[int64]*overlap
}

// Counts says what has been stored since the folder was opened.
type Counts struct {
	Rows, Skipped int64
	Created       int // windows
}

// Open creates or opens a folder whose windows have the given length.
func Open(path string, length time.Duration) (*Folder, error) {
	journal, err := openJournal(path)
	if err != nil {
		return nil, err
	}
	f := &Folder{journal: journal, length: length}
	f.buffer.Load, f.buffer.Store = f.load, f.store
	if err := f.loadIndex(); err != nil {
		return nil, errors.Join(err, journal.close())
	}
	return f, nil
}

func (f *Folder) loadIndex() error {
	root := f.journal.root
	index, err := streamsw.Load(filepath.Join(root, indexName))
	if errors.Is(err, fs.ErrNotExist) {
		entries, err := os.ReadDir(root)
		if slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { _, ok := StartOf(entry.Name()); return ok }) {
			return fmt.Errorf("%s has windows but no %s, which says what they hold; restore it or use a new folder", root, indexName)
		}
		return err
	} else if err != nil {
		return err
	}
	if stored := index.Note(lengthNote); stored != f.length.String() {
		return fmt.Errorf("%s holds windows of %q, not %v; use another folder", root, stored, f.length)
	}
	f.index = index
	return nil
}

// Close unlocks the folder. What was not committed is dropped.
func (f *Folder) Close() error { return f.journal.close() }

// Index returns the empty sketch whose settings all windows share, or nil before the first Begin in a new folder.
// Its notes are saved by Commit.
func (f *Folder) Index() *streamsw.Sketch { return f.index }

// Counts returns the totals up to the last Commit.
func (f *Folder) Counts() Counts { return f.counts }

// Begin must come before rows are added. A new folder takes its settings from the empty sketch that is given.
func (f *Folder) Begin(empty *streamsw.Sketch) (err error) {
	options := empty.Options()
	if f.index == nil {
		f.index = empty
		f.index.SetNote(lengthNote, f.length.String())
	}
	f.threads = options.Threads
	f.checker, err = streamsw.New(empty.Dim(), streamsw.Options{
		Method: options.Method, K: 8, Projections: 1, Columns: options.Columns, Scale: options.Scale, Threads: 1,
	})
	return err
}

// AddTable buffers the rows of a table, from one on, for the windows that hold their times.
func (f *Folder) AddTable(t *dataset.Table, from int) error {
	for span := range ByTime(t, from, f.length) {
		if span.Window != Timeless {
			f.buffer.Add(span.Window, t, span.From, span.To)
		} else if err := f.skipTimeless(); err != nil {
			return err
		}
	}
	return f.Spill()
}

// Add buffers a single record. An error concerns that record only.
func (f *Folder) Add(r row.Row) error {
	window := r.Time.Truncate(f.length).Unix()
	switch {
	case r.Time.IsZero():
		return f.skipTimeless()
	case r.Table == nil:
		f.buffer.Skip(window)
		return nil
	}
	if err := r.AddTo(f.checker); err != nil {
		return err
	}
	f.buffer.Add(window, r.Table, 0, 1)
	return nil
}

func (f *Folder) skipTimeless() error {
	f.counts.Skipped++
	return f.index.Skip(1, nil)
}

// Spill may write buffered rows to disk, without committing them. Call it between records.
func (f *Folder) Spill() error { return f.buffer.Spill() }

// Commit saves all rows so far and the index, as one step that a crash cannot divide.
func (f *Folder) Commit() error {
	if err := f.stageAll(); err != nil {
		return err
	}
	return f.journal.commit()
}

func (f *Folder) stageAll() error {
	f.checker.Reset()
	if err := f.buffer.Flush(); err != nil {
		return err
	}
	return f.stage(indexName, f.index)
}

// load returns a window's sketch, which is empty if the window is new.
func (f *Folder) load(window int64) (*streamsw.Sketch, error) {
	sketch, err := row.Like(f.index)
	if err != nil {
		return nil, err
	}
	path := f.journal.latest(Name(window))
	switch stored, err := streamsw.Load(path); {
	case errors.Is(err, fs.ErrNotExist):
		f.counts.Created++
	case err != nil:
		return nil, err
	default:
		if err := stored.Merge(sketch); err != nil {
			return nil, fmt.Errorf("%s was not made with the folder's settings: %w", path, err)
		}
		sketch = stored
	}
	sketch.SetThreads(f.threads)
	f.held = Counts{Rows: sketch.Rows(), Skipped: sketch.Skipped()}
	return sketch, nil
}

func (f *Folder) store(window int64, sketch *streamsw.Sketch) error {
	f.counts.Rows += sketch.Rows() - f.held.Rows
	f.counts.Skipped += sketch.Skipped() - f.held.Skipped
	if o := f.overlaps[window]; o != nil {
		sketch.SetNote(sampleNote, o.String())
	}
	return f.stage(Name(window), sketch)
}

func (f *Folder) stage(name string, sketch *streamsw.Sketch) error {
	path, err := f.journal.stage(name)
	if err != nil {
		return err
	}
	return sketch.Save(path)
}
