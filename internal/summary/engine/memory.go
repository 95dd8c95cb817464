package engine

import (
	"fmt"
	"math"

	"github.com/streamsw/streamsw/internal/base/memory"
	"github.com/streamsw/streamsw/internal/base/show"
)

// peakBytes is about the most memory that a sketch of so many rows takes, as measured for normal rows while it is
// filled and then encoded.
func (o *Config) peakBytes(rows int64) float64 {
	n, k, lanes := float64(rows), float64(max(o.K, 32)), float64(o.Projections)
	switch o.Method {
	case Exact:
		return n * (8*float64(o.Dim()) + 24)
	case KLL:
		return lanes * min(24*n, 80*k)
	}
	return lanes * min(60*n, 220*k)
}

// StaysSmall reports whether any number of rows takes too little memory to need a check.
func (o *Config) StaysSmall() bool { return o.peakBytes(math.MaxInt64) <= memory.Slight }

// makeRoom refuses rows for which there is no memory. It goes by their number, as few rows fit under any settings.
func (s *Stream) makeRoom(rows int64) error {
	if rows <= s.room {
		return nil
	}
	room := rows + min(rows/16, math.MaxInt64-rows)
	before, need, most := s.peakBytes(s.room), s.peakBytes(room), s.peakBytes(math.MaxInt64)
	if before <= memory.Slight && need > memory.Slight && memory.Fits(need-before) {
		s.budget = memory.Spare() + before
	}
	switch {
	case s.StaysSmall():
		s.room = math.MaxInt64
	case need <= max(s.budget, memory.Slight) && memory.Fits(need-before):
		s.room = room
	case s.Method == Exact:
		return memory.Refuse("Method", fmt.Sprintf("the %s that `Method` exact keeps so far", show.Plural(rows, "row")), need, "the other methods keep none")
	default:
		return memory.Refuse("Projections", fmt.Sprintf("`Projections` %d and `K` %d", s.Projections, s.K), most, "lower either")
	}
	return nil
}
