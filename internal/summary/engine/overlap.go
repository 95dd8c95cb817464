package engine

import "github.com/streamsw/streamsw/internal/base/parallel"

// worthOverlapping is the number of blocks for which a single call of [Add] overlaps them.
const worthOverlapping = 8

// An overlap is the full blocks that are still being summarised, each in a workspace.
type overlap struct {
	*parallel.Pipeline[*workspace]
	workspaces []*workspace
}

// Overlap sets Threads. If they are several, it lets [Add] return while full blocks are still being summarised. Each
// direction and column still sees the same blocks in the same order, so no result changes.
//
// Until [Stream.Wait], the stream may only be added to, cloned, and asked for its Config and totals.
func (s *Stream) Overlap(threads int) {
	const mostValues = 1 << 21 // in a block of which there may be several
	s.Wait()
	s.Threads, s.overlaps = threads, parallel.Workers(threads, 2) > 1 && blockRows(&s.Config)*s.Dim() <= mostValues
}

// Wait ends [Stream.Overlap], once all full blocks are summarised.
func (s *Stream) Wait() {
	if !s.overlaps { // several goroutines may clone a stream at once
		return
	}
	running := s.overlap
	s.overlaps, s.overlap = false, nil
	if running == nil {
		return
	}
	running.Close()
	for _, w := range running.workspaces {
		w.release()
	}
}

// summarisePending takes the full block, and leaves an empty one.
func (s *Stream) summarisePending() {
	if !s.overlaps || s.state.summary == nil {
		s.dependence.add(s.pending, s.state.columns, &s.Config)
		s.state.add(s.pending, &s.Config)
	} else {
		if s.overlap == nil {
			s.startOverlap()
		}
		w := s.overlap.Next()
		w.held, s.pending = s.pending, w.held
		s.overlap.Send()
	}
	s.pending.reset()
}

// startOverlap makes stages of what [state.add] does, with the dependence as one more task of the last.
func (s *Stream) startOverlap() {
	const mostThreads, mostBlocks = 64, 8
	type stage = parallel.Stage[*workspace]
	o, threads := &s.Config, parallel.Workers(s.Threads, mostThreads)
	measure := stage{Work: func(w *workspace, _ int) {
		w.forgetRows()
		w.take(w.held)
	}}
	plan := stage{InOrder: true, Work: func(w *workspace, _ int) {
		w.earlier = append(w.earlier[:0], s.state.columns...)
		s.state.combine(w.moments, w.weight, w.block.concentration(w.weight))
		w.tasks = s.state.summary.plan(w)
	}}
	load := stage{
		Tasks: func(w *workspace) int { return w.parts },
		Work:  func(w *workspace, part int) { w.do(loading{}, part) },
	}
	summarise := stage{
		Tasks:   func(w *workspace) int { return 1 + w.tasks },
		InOrder: true,
		Work: func(w *workspace, task int) {
			if task == 0 {
				s.dependence.add(w.block, w.earlier, o)
			} else {
				w.do(s.state.summary, task-1)
			}
		},
	}
	workspaces := make([]*workspace, min(2+threads*3/4, mostBlocks))
	for i := range workspaces {
		workspaces[i] = borrowWorkspace(&s.state, o)
	}
	s.state.isSettled = false
	s.overlap = &overlap{parallel.NewPipeline(threads, workspaces, measure, plan, load, summarise), workspaces}
	for _, w := range workspaces {
		w.pipeline = s.overlap.Pipeline
	}
}

// finishEarlierBlocks lets a plan touch what the tasks change.
func (w *workspace) finishEarlierBlocks() {
	if w.pipeline != nil {
		w.pipeline.FinishBefore(w)
	}
}
