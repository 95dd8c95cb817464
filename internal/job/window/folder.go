// Package window divides rows into windows of time, and keeps a folder with one sketch for each.
//
// A [Calendar] says which window a time falls in, and a [Sorter] turns rows into the windows' sketches. An [Intake]
// puts those into a [Folder] so that each row counts once.
package window

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job/row"
)

// remarkNote is what the users of a folder keep beside a window. It outlasts the window's rows.
const remarkNote = "window.remark"

// A store holds a folder's files. What is staged takes effect with the next commit.
type store interface {
	read(name string) ([]byte, error)
	names() ([]string, error)
	stage(name string, content []byte) error
	commit() error
	discard() error
	close() error
}

// A Folder is an open folder of windows. On disk it is locked until it is closed.
type Folder struct {
	// Settings are zero until the folder has an index.
	Settings
	// Threads is for the sketches that it loads.
	Threads int
	// Counts says what has been staged or committed since it was loaded.
	Counts Counts

	path  string
	store store
	index *streamsw.Sketch
	// windows is nil until they have been listed.
	windows []int64
	// isNew lasts until the first commit. Windows that appear meanwhile are those of a run that has won the race.
	isNew bool
}

// Open opens a folder on disk or in an object store, which need not exist. The length of its windows may be zero.
func Open(ctx context.Context, path string, length Length) (*Folder, error) {
	f := &Folder{path: path, store: &bucket{ctx: ctx, root: path}}
	if !storage.IsRemote(path) {
		journal, err := openJournal(path)
		if err != nil {
			return nil, err
		}
		f.store = journal
	}
	if err := f.Reload(length); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// Reload drops what has not been committed and reads the index, whose windows must have the length unless that is zero.
func (f *Folder) Reload(length Length) (err error) {
	if err := f.store.discard(); err != nil {
		return err
	}
	f.isNew, f.windows, f.Counts = false, nil, Counts{}
	if f.index, _, err = f.read(IndexName); errors.Is(err, fs.ErrNotExist) {
		return f.adopt(length)
	} else if err != nil {
		return err
	}
	if f.Settings, err = settingsOf(f.index); err != nil {
		return fmt.Errorf("%s: %w", storage.Join(f.path, IndexName), err)
	}
	if cmp.Or(length, f.Length) != f.Length {
		return fmt.Errorf("%s holds windows of %v, not %v; leave out `Window`, or use another folder", f.path, f.Length, length)
	}
	return nil
}

// Close unlocks the folder. What was not committed is dropped.
func (f *Folder) Close() error { return f.store.close() }

// Model returns the index, a sketch without rows whose settings all windows share, or nil if the folder is new.
func (f *Folder) Model() *streamsw.Sketch { return f.index }

// Begin stages the index of a new folder, whose windows will be like a model. It completes that of an old release.
func (f *Folder) Begin(model *streamsw.Sketch, s Settings) (err error) {
	if f.index != nil && f.index.Note(readNote) != "" {
		return nil
	}
	index := f.index
	if index == nil {
		if index, err = emptied(model); err != nil {
			return err
		}
	}
	s.NoteIn(index)
	return f.stageIndex(index)
}

func (f *Folder) stageIndex(index *streamsw.Sketch) (err error) {
	if f.Settings, err = settingsOf(index); err != nil {
		return err
	}
	f.index = index
	content, err := index.MarshalBinary()
	if err != nil {
		return err
	}
	return f.store.stage(IndexName, content)
}

// Commit saves what is staged. On disk that is one step, which a crash cannot divide. In an object store it fails with
// [storage.ErrConflict] at the first file that another run has changed.
func (f *Folder) Commit() error {
	f.isNew = false
	return f.store.commit()
}

// Windows lists those that the folder holds, in order. It opens none, and lists the store only once.
func (f *Folder) Windows() ([]int64, error) {
	if f.windows != nil {
		return f.windows, nil
	}
	names, err := f.store.names()
	for _, name := range names {
		if start, ok := StartOf(name); ok {
			f.windows = append(f.windows, f.Index(start))
		}
	}
	slices.Sort(f.windows)
	return f.windows, err
}

// Load returns one window. Its sketch is empty if the folder lacks it.
func (f *Folder) Load(index int64) (Window, error) {
	sketch, _, err := f.load(index)
	if err != nil {
		return Window{}, err
	}
	return f.Window(index, sketch), nil
}

// Remark returns the text that [Folder.ChangeRemark] keeps with the window.
func (w Window) Remark() string { return w.Sketch.Note(remarkNote) }

// ChangeRemark changes a short text that is kept with a window, and commits. The text stays when the window's rows are
// replaced. change may be called more than once.
func (f *Folder) ChangeRemark(index int64, change func(old string) (string, error)) error {
	return f.Retry(func() error {
		sketch, _, err := f.load(index)
		if err != nil {
			return err
		}
		text, err := change(sketch.Note(remarkNote))
		if err != nil || text == sketch.Note(remarkNote) {
			return err
		}
		sketch.SetNote(remarkNote, text)
		if _, err := f.stage(index, sketch, nil); err != nil {
			return err
		}
		return f.Commit()
	})
}

// Retry repeats work that ends in a commit for as long as other runs get in its way. Each time one of them has won.
func (f *Folder) Retry(work func() error) error {
	const mostAttempts = 50
	for attempt := 1; ; attempt++ {
		err := work()
		if !errors.Is(err, storage.ErrConflict) || attempt == mostAttempts {
			return err
		}
		if err := f.Reload(f.Length); err != nil {
			return err
		}
	}
}

func (f *Folder) read(name string) (sketch *streamsw.Sketch, content []byte, err error) {
	if f.isNew {
		return nil, nil, fs.ErrNotExist
	}
	if content, err = f.store.read(name); err != nil {
		return nil, nil, err
	}
	sketch = new(streamsw.Sketch)
	if err := sketch.UnmarshalBinary(content); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", storage.Join(f.path, name), err)
	}
	sketch.SetThreads(f.Threads)
	return sketch, content, nil
}

// load returns a window and its file's content, or an empty sketch and nil if the folder lacks it.
func (f *Folder) load(index int64) (sketch *streamsw.Sketch, content []byte, err error) {
	sketch, content, err = f.read(f.File(index))
	if errors.Is(err, fs.ErrNotExist) && f.index != nil {
		sketch, err = row.Like(f.index)
	}
	return sketch, content, err
}

// stage stages a window, unless its file would have the old content.
func (f *Folder) stage(index int64, sketch *streamsw.Sketch, old []byte) (changed bool, err error) {
	content, err := sketch.MarshalBinary()
	if err != nil || bytes.Equal(old, content) {
		return false, err
	}
	if at, listed := slices.BinarySearch(f.windows, index); !listed && f.windows != nil {
		f.windows = slices.Insert(f.windows, at, index)
	}
	return true, f.store.stage(f.File(index), content)
}

// Counts says what a run has changed.
type Counts struct {
	// Rows and Skipped are those that the windows have gained.
	Rows, Skipped int64
	// Created and Replaced count windows. One that has only gained rows is not replaced.
	Created, Replaced int
	// Changed lists in order the windows that are new, have gained rows or were replaced.
	Changed []int64
}

// A change says how a window takes a sketch's rows.
type change int

const (
	adding    change = iota
	including        // they include all that it holds
	replacing
	declaring // the user says that they are the whole window
)

// put stages a window that takes the rows of a sketch. Their record may be nil.
func (f *Folder) put(index int64, rows *streamsw.Sketch, of *record, how change) error {
	held, old, err := f.load(index)
	if err != nil {
		return err
	}
	before, sum, whole := Counts{Rows: held.Rows(), Skipped: held.Skipped()}, rows, of
	if allRows(held) > 0 && how == adding {
		sum = held
		if whole, err = addTo(held, rows, of); err != nil {
			return fmt.Errorf("%s: %w", storage.Join(f.path, f.File(index)), err)
		}
	}
	if of != nil {
		whole.saveIn(sum)
	}
	sum.SetNote(sampleNote, "") // it would let a guess at a cell be confirmed
	sum.SetNote(remarkNote, held.Note(remarkNote))
	if how == declaring || how == including && allRows(sum) == allRows(held) && held.Note(wholeNote) != "" {
		sum.SetNote(wholeNote, "true")
	}
	if !f.FixedK {
		Shrink(sum)
	}
	changed, err := f.stage(index, sum, old)
	counts := &f.Counts
	counts.Rows += max(sum.Rows()-before.Rows, 0)
	counts.Skipped += max(sum.Skipped()-before.Skipped, 0)
	switch {
	case old == nil:
		counts.Created++
	case changed && (how == replacing || how == declaring):
		counts.Replaced++
	case allRows(sum) == before.Rows+before.Skipped:
		return err
	}
	counts.Changed = append(counts.Changed, index)
	return err
}

// addTo merges rows into a window, and returns the record of both.
func addTo(window, rows *streamsw.Sketch, of *record) (*record, error) {
	whole, err := recordOf(window)
	if err != nil {
		return nil, err
	}
	if of != nil {
		whole.add(of)
		if !timesOf(rows).last.Before(timesOf(window).last) {
			whole.Latest = of.Latest
		}
	}
	if err := Merge(window, rows); err != nil {
		return nil, fmt.Errorf("it was not made with the folder's settings: %w", err)
	}
	return &whole, nil
}

// Replace stages a window that has the rows of a sketch, which must have the folder's settings, and no others.
func (f *Folder) Replace(index int64, sketch *streamsw.Sketch) error {
	own, err := row.Like(f.index)
	if err != nil {
		return err
	}
	if err := Merge(own, sketch); err != nil {
		return err
	}
	return f.put(index, own, nil, declaring)
}
