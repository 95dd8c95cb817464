package window

import (
	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/job/row"
)

// A Stream adds single records to a folder. Whoever reads them knows which are new, and keeps that in the index.
type Stream struct {
	Folder *Folder
	// Settings are for a folder that is new, or of an old release.
	Settings Settings
	// Sorter holds the records since the last commit.
	Sorter

	// checker refuses at once the records that a window would refuse later.
	checker *streamsw.Sketch
}

// Index returns the folder's, or nil before Begin if the folder is new. Commit saves its notes.
func (s *Stream) Index() *streamsw.Sketch { return s.Folder.index }

// Begin must come before records are added. A new folder takes its options from the empty sketch that is given.
func (s *Stream) Begin(empty *streamsw.Sketch) (err error) {
	if err := s.Folder.Begin(empty, s.Settings); err != nil {
		return err
	}
	s.Model = func() (*streamsw.Sketch, error) { return empty, nil }
	options := empty.Options()
	s.checker, err = streamsw.New(empty.Dim(), streamsw.Options{
		Method: options.Method, K: 8, Projections: 1, Columns: options.Columns, Scale: options.Scale, Threads: 1,
	})
	return err
}

// Add takes a record. An error concerns that record only.
func (s *Stream) Add(r row.Row) error {
	if r.Time.IsZero() {
		s.Timeless++
		return nil
	}
	index := s.Folder.Index(r.Time)
	if r.Table == nil {
		s.window(index).unusable++
	} else if err := r.AddTo(s.checker); err != nil {
		return err
	} else {
		s.Sorter.Add(r.Table, Span{index, 0, 1})
	}
	s.window(index).times.include(r.Time)
	return nil
}

// Commit saves all records so far and the index, as one step that a crash cannot divide.
func (s *Stream) Commit() error {
	if err := s.stage(); err != nil {
		return err
	}
	return s.Folder.Commit()
}

func (s *Stream) stage() error {
	defer s.Close()
	s.checker.Reset()
	s.Folder.Counts.Changed = nil // it would grow for ever
	s.Folder.Counts.Skipped += s.Timeless
	for _, index := range s.Windows() {
		sketch, err := s.Take(index)
		if err != nil {
			return err
		}
		if err := s.Folder.put(index, sketch, nil, adding); err != nil {
			return err
		}
	}
	if err := s.Folder.index.Skip(s.Timeless, nil); err != nil {
		return err
	}
	return s.Folder.stageIndex(s.Folder.index)
}
