package engine

import "github.com/streamsw/streamsw/internal/base/parallel"

// A passage is a full block on its way through the stages of [Stream.Overlap].
type passage struct {
	block
	weight  float64
	moments []Moments
	earlier []Moments // of the rows before the block
}

// Overlap sets Threads. If they are several, it lets [Add] return while full blocks are still being summarised: their
// moments, directions, dependence and columns each on a goroutine of its own. Each sees the same blocks in the same
// order, so no result changes.
//
// Until [Stream.Wait], the stream may only be added to, cloned, and asked for its Config and totals.
func (s *Stream) Overlap(threads int) {
	const mostValues = 1 << 21 // in a block of which there may be several
	s.Wait()
	s.Threads, s.overlaps = threads, threads > 1 && blockRows(&s.Config)*s.Dim() <= mostValues
}

// Wait ends [Stream.Overlap], once all full blocks are summarised.
func (s *Stream) Wait() {
	if !s.overlaps { // several goroutines may clone a stream at once
		return
	}
	pipeline := s.pipeline
	s.overlaps, s.pipeline = false, nil
	if pipeline != nil {
		pipeline.Close()
	}
}

// summarisePending takes the full block, and leaves an empty one.
func (s *Stream) summarisePending() {
	if !s.overlaps || s.state.summary == nil {
		s.dependence.add(s.pending, s.state.columns, &s.Config)
		s.state.add(s.pending, &s.Config)
	} else {
		if s.pipeline == nil {
			s.startPipeline()
		}
		next := s.pipeline.Next()
		next.block, s.pending = s.pending, next.block
		s.pipeline.Send(next)
	}
	s.pending.reset()
}

func (s *Stream) startPipeline() {
	// The workspaces do not come from the pool, where each would grow to what all stages need.
	o, directions := &s.Config, s.state.summary
	stage := func(work func(*passage, *workspace)) func(*passage) {
		w := newWorkspace()
		w.state, w.config = &s.state, o
		return func(p *passage) {
			w.block = p.block
			work(p, w)
		}
	}
	columns, hasColumns := directions.(*rankedColumns)
	if hasColumns {
		directions = columns.summary
	}
	stages := []func(*passage){
		stage(func(p *passage, w *workspace) {
			w.take(p.block)
			p.weight, p.moments = w.weight, append(p.moments[:0], w.moments...)
		}),
		stage(func(p *passage, w *workspace) {
			p.earlier = append(p.earlier[:0], s.state.columns...)
			w.weight, w.moments = p.weight, append(w.moments[:0], p.moments...)
			s.state.combine(w.moments, w.weight, p.concentration(w.weight))
			directions.add(w)
		}),
		func(p *passage) { s.dependence.add(p.block, p.earlier, o) },
	}
	if hasColumns {
		stages = append(stages, stage(func(_ *passage, w *workspace) { columns.addColumns(w) }))
	}
	const heldValues, fewest, most = 1 << 19, 2, 8
	s.state.isSettled = false
	s.pipeline = parallel.NewPipeline(min(max(heldValues/(blockRows(o)*o.Dim()), fewest), most), stages...)
}
