package engine

import (
	"fmt"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/internal/base/fault"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
)

// A Stream is what a sketch keeps of its numeric rows. One with only its Config set is empty.
type Stream struct {
	Config
	totals
	pending block
	state   state

	dependence Dependence
	// inheritedError is the weight by which KLL parts of a smaller k may have misplaced a rank.
	inheritedError float64

	ended bool // see End

	overlaps bool // see Overlap
	overlap  *overlap

	budget float64 // the memory that was spare when the sketch began to need much
	room   int64   // the rows for which there is known to be memory
	view   *view   // of state and pending; replaced after a change
}

// Add checks rows and takes them. weights is nil, or has one for each row. On an error no row is added.
func Add[T kernel.Float](s *Stream, rows []T, weights []float64) error {
	weighted, dim := weights != nil, s.Dim()
	count := len(rows) / dim
	if count*dim != len(rows) {
		return fmt.Errorf("%w: %d values are not whole rows of %d columns", fault.ErrWidth, len(rows), dim)
	}
	if weighted && len(weights) != count {
		return fmt.Errorf("%w: %d weights for %d rows", fault.ErrWidth, len(weights), count)
	}
	if err := checkValues(s, rows, weights); err != nil {
		return err
	}
	sum, err := s.plusRows(count, weights, s.Method)
	if err == nil {
		err = s.makeRoom(sum.rows)
	}
	if err != nil {
		return err
	}
	s.totals, s.view = sum, s.view.outdated()
	if !s.overlaps && count >= worthOverlapping*blockRows(&s.Config) {
		s.Overlap(s.Threads)
		defer s.Wait()
	}
	for len(rows) > 0 {
		full := blockRows(&s.Config)
		if s.state.summary == nil {
			full = firstBlockRows(&s.Config)
		}
		// A merge can end the first block's longer term, and leave it overfull.
		full = max(full, s.pending.count+1)
		take := min(len(rows)/dim, full-s.pending.count)
		if weighted {
			if zero := slices.Index(weights[:take], 0); zero == 0 {
				rows, weights = rows[dim:], weights[1:]
				continue
			} else if zero > 0 {
				take = zero
			}
			s.pending.appendWeights(weights[:take])
			weights = weights[take:]
		}
		appendRows(&s.pending, rows[:take*dim], take, full*dim, s.keepsSingles())
		rows = rows[take*dim:]
		if s.pending.count == full {
			s.summarisePending()
			if full > blockRows(&s.Config) {
				s.pending = block{singles: s.pending.singles} // those take no more than a usual block of float64
			}
		}
	}
	return nil
}

func checkValues[T kernel.Float](s *Stream, rows []T, weights []float64) error {
	directions := slice.Directions{Dim: s.Dim(), Scale: s.Scale, Slicing: s.Directions.Slicing()}
	return slice.CheckRows(rows, weights, directions, MaxValue, func(column int) string {
		if column < 0 {
			return " of the batch"
		}
		return " of the batch, " + s.Label(column)
	})
}

// Merge adds what other has seen, whose Config must be [Config.Mergeable]. On an error s is unchanged.
func (s *Stream) Merge(other *Stream) error {
	sum, err := s.plus(other.totals, s.Method)
	if err != nil {
		return err
	}
	if s.Columns == nil {
		s.Columns = other.Columns
	}
	if other.rows > 0 {
		from := other.settled()
		if from == &s.state {
			from = from.clone()
		}
		s.dependence.merge(other, s.state.columns)
		s.state.merge(from, &s.Config)
		s.inheritError(other)
	}
	s.totals, s.view = sum, s.view.outdated()
	return nil
}

// Clone returns an independent copy.
func (s *Stream) Clone() Stream {
	s.Wait()
	return Stream{
		Config: s.Config, totals: s.totals, view: new(view), pending: s.pending.clone(), state: *s.state.clone(),
		dependence: s.dependence.clone(), inheritedError: s.inheritedError,
	}
}

// Compact gives back all memory but that of the summaries in their final form, or of the rows if those take less.
func (s *Stream) Compact() {
	switch {
	case s.rows == 0:
		s.pending = block{}
	case s.state.summary == nil && s.pending.count*s.Dim() <= s.K*s.Projections:
		s.pending, s.view = s.pending.clone(), new(view)
	default:
		s.dependence, s.state = *s.Dependence(), *s.settled()
		s.pending, s.view = block{}, new(view)
	}
}

// Reset forgets all rows.
func (s *Stream) Reset() {
	s.totals, s.state, s.view = totals{}, state{}, nil
	s.dependence, s.inheritedError = Dependence{}, 0
	s.pending.reset()
}

// A view is everything seen so far in its final, smallest form, made at the first query.
type view struct {
	once  sync.Once
	state *state

	dependenceOnce sync.Once
	dependence     *Dependence
}

// outdated returns a view that is yet to be made.
func (v *view) outdated() *view {
	if v == nil || v.state != nil || v.dependence != nil {
		return new(view)
	}
	return v
}

// settled returns the view of a stream with rows. The caller must not change it.
func (s *Stream) settled() *state {
	s.view.once.Do(func() { s.view.state = s.state.settle(s.pending, &s.Config) })
	return s.view.state
}
