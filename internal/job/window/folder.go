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
	index   *streamsw.Sketch
	threads int
	checker *streamsw.Sketch // refuses at once the rows that a window would refuse later
	buffer  *Buffer
	counts  Counts
}

// Counts says what has been done since the folder was opened.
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
	f := &Folder{journal: journal, buffer: NewBuffer(length)}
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
		if slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return isWindowName(entry.Name()) }) {
			return fmt.Errorf("%s has windows but no %s, which says what they hold; restore it or use a new folder", root, indexName)
		}
		return err
	} else if err != nil {
		return err
	}
	if stored := index.Note(lengthNote); stored != f.buffer.length.String() {
		return fmt.Errorf("%s holds windows of %q, not %v; use another folder", root, stored, f.buffer.length)
	}
	f.index = index
	return nil
}

// Close unlocks the folder. What was not committed is dropped.
func (f *Folder) Close() error { return f.journal.close() }

// Index returns the empty sketch whose settings all windows share, or nil before the first Begin in a new folder.
// Its notes are saved by Commit.
func (f *Folder) Index() *streamsw.Sketch { return f.index }

// Counts returns the totals so far.
func (f *Folder) Counts() Counts { return f.counts }

// Begin must come before rows are added. A new folder takes its settings from the empty sketch that is given.
func (f *Folder) Begin(empty *streamsw.Sketch) (err error) {
	options := empty.Options()
	if f.index == nil {
		f.index = empty
		f.index.SetNote(lengthNote, f.buffer.length.String())
	}
	f.threads = options.Threads
	f.checker, err = streamsw.New(empty.Dim(), streamsw.Options{
		Method: options.Method, K: 8, Projections: 1, Columns: options.Columns, Scale: options.Scale, Threads: 1,
	})
	return err
}

// Add buffers a row for the window that holds its time. A row without a time is counted in the index as skipped.
// An error concerns that row only.
func (f *Folder) Add(r row.Row) error {
	if r.Time.IsZero() {
		r.Skipped = true
		f.counts.Skipped++
		return r.AddTo(f.index)
	}
	if err := r.AddTo(f.checker); err != nil {
		return err
	}
	if r.Skipped {
		f.counts.Skipped++
	} else {
		f.counts.Rows++
	}
	f.buffer.Add(r)
	return nil
}

// Spill writes the buffer to disk if it is full, without committing it. Call it between rows or batches.
func (f *Folder) Spill() error {
	if !f.buffer.Full() {
		return nil
	}
	return f.stagePending()
}

// Commit saves all rows so far and the index, as one step that a crash cannot divide.
func (f *Folder) Commit() error {
	if err := f.stagePending(); err != nil {
		return err
	}
	if err := f.stage(indexName, f.index); err != nil {
		return err
	}
	return f.journal.commit()
}

func (f *Folder) stagePending() error {
	f.checker.Reset()
	return f.buffer.Drain(f.load, f.stage)
}

// load returns a window's sketch, which is empty if the window is new.
func (f *Folder) load(name string) (*streamsw.Sketch, error) {
	options := f.index.Options()
	options.Threads = f.threads
	empty, err := streamsw.New(f.index.Dim(), options)
	if err != nil {
		return nil, err
	}
	path := f.journal.latest(name)
	sketch, err := streamsw.Load(path)
	if errors.Is(err, fs.ErrNotExist) {
		f.counts.Created++
		row.CopyNotes(empty, f.index)
		return empty, nil
	} else if err != nil {
		return nil, err
	}
	if err := sketch.Merge(empty); err != nil {
		return nil, fmt.Errorf("%s was not made with the folder's settings: %w", path, err)
	}
	sketch.SetThreads(f.threads)
	return sketch, nil
}

func (f *Folder) stage(name string, sketch *streamsw.Sketch) error {
	path, err := f.journal.stage(name)
	if err != nil {
		return err
	}
	return sketch.Save(path)
}
