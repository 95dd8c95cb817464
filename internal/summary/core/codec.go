package core

import (
	"maps"
	"slices"

	"github.com/streamsw/streamsw/internal/base/wire"
)

// Encode writes all that follows the settings in a sketch file, as docs/format.md describes.
func (s *Sketch) Encode(w *wire.Writer) {
	w.Count(len(s.notes))
	for _, key := range slices.Sorted(maps.Keys(s.notes)) {
		w.Text(key)
		w.Text(s.notes[key])
	}
	s.stream.EncodeTotals(w)
	w.Uint64(uint64(s.skipped))
	for _, count := range s.missing {
		w.Uint64(uint64(count))
	}
	s.stream.EncodeState(w)
	s.stream.EncodeForVerdict(w)
	if s.table != nil {
		w.Section("tabl", s.Profile().Encode)
	}
}

// Decode fills a new sketch with what Encode wrote. A failure is left in r.
func (s *Sketch) Decode(r *wire.Reader) {
	for range r.Count(8) {
		s.SetNote(r.Text(), r.Text())
	}
	s.stream.DecodeTotals(r)
	s.skipped = int64(r.Uint64())
	for j := range s.missing {
		s.missing[j] = int64(r.Uint64())
	}
	r.Require(s.skipped >= 0 && slices.Min(s.missing) >= 0, "a count is out of range")
	s.stream.DecodeState(r)
	s.stream.DecodeForVerdict(r)
	r.Section("tabl", func(r *wire.Reader) { s.StartProfile().Decode(r) })
}
