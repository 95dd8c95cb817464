package window

import (
	"fmt"
	"os"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/atomicfile"
)

// A Shelf keeps unfinished windows in a temporary file, which it makes when it is first needed.
type Shelf struct {
	file    *os.File
	discard func() error
	slots   map[int64]slot
	end     int64
}

type slot struct{ offset, size, room int64 }

// Put stores a window's sketch, in the place of its last if it fits.
func (s *Shelf) Put(window int64, sketch *streamsw.Sketch) error {
	content, err := sketch.MarshalBinary()
	if err == nil && s.file == nil {
		s.slots = map[int64]slot{}
		s.file, s.discard, err = atomicfile.Scratch()
	}
	if err == nil {
		place := s.slots[window]
		if place.size = int64(len(content)); place.size > place.room {
			place.offset, place.room = s.end, place.size*3/2
			s.end += place.room
		}
		s.slots[window] = place
		_, err = s.file.WriteAt(content, place.offset)
	}
	if err != nil {
		return fmt.Errorf("cannot keep a temporary copy of a window whose rows are out of order: %w", err)
	}
	return nil
}

// Take returns a window's sketch, or nil if none was put.
func (s *Shelf) Take(window int64) (*streamsw.Sketch, error) {
	place, found := s.slots[window]
	if !found {
		return nil, nil
	}
	content, sketch := make([]byte, place.size), new(streamsw.Sketch)
	if _, err := s.file.ReadAt(content, place.offset); err != nil {
		return nil, err
	}
	return sketch, sketch.UnmarshalBinary(content)
}

// Close removes the file.
func (s *Shelf) Close() {
	if s.file != nil {
		_ = s.discard() // nothing is lost with it
	}
}
