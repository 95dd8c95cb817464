package parallel

import (
	"math"
	"math/bits"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// A Stage is a step of a [Pipeline], made of tasks that may run at the same time.
type Stage[T any] struct {
	// Tasks is their number for an item. Without it there is one.
	Tasks func(item T) int
	// InOrder makes a task wait for the tasks of the same number of all earlier items.
	InOrder bool
	Work    func(item T, task int)
}

// A Pipeline passes items through stages. An item enters a stage when its tasks of the stage before have ended, so
// several items are under way at once, and no thread waits for the end of a round. The items are few and are used again,
// which bounds the memory. One goroutine feeds it, and is one of its threads whenever it would otherwise wait.
//
// If a task panics, no more work is done, and the next call of Next or Close panics in its caller's goroutine.
type Pipeline[T comparable] struct {
	stages  []Stage[T]
	threads int
	helpers sync.WaitGroup
	changes atomic.Int64 // counts what may have given an idle thread work
	failure atomic.Pointer[workerPanic]

	mu         sync.Mutex // guards what follows
	changed    sync.Cond
	slots      []slot[T] // item n is in slot n modulo their number
	done, sent int       // the items from done up to sent are under way
	// familiar[stage][thread] is the tracks that the thread was the last to run, whose memory is still in its cache.
	familiar [][]tracks
	closed   bool
}

// tracks is a set of tasks. Bit i stands for the tasks whose number is i modulo trackCount.
type tracks = uint64

const trackCount = 64

type slot[T any] struct {
	item                T
	stage, tasks        int
	waiting, unfinished tracks
}

// feeder is the number of the thread that sends the items. The number after the last thread's is for [Pipeline.FinishBefore].
const feeder = 0

// NewPipeline starts all threads but the caller's own. The caller must close it.
func NewPipeline[T comparable](threads int, items []T, stages ...Stage[T]) *Pipeline[T] {
	p := &Pipeline[T]{stages: stages, threads: threads, slots: make([]slot[T], len(items))}
	p.changed.L = &p.mu
	for i, item := range items {
		p.slots[i].item = item
	}
	for range stages {
		p.familiar = append(p.familiar, make([]tracks, threads+1))
	}
	for thread := 1; thread < threads; thread++ {
		p.helpers.Go(func() { p.workUntil(thread, math.MaxInt, func() bool { return p.closed }) })
	}
	return p
}

// Next returns an item that is new or has passed all stages. It must be sent before Next is called again.
func (p *Pipeline[T]) Next() T {
	p.workUntil(feeder, math.MaxInt, func() bool { return p.sent-p.done < len(p.slots) })
	p.raise()
	return p.slot(p.sent).item
}

// Send gives the item from Next to the first stage.
func (p *Pipeline[T]) Send() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sent++
	p.enter(p.slot(p.sent-1), 0)
}

// FinishBefore is for a task of an item. It returns when the earlier items have passed all stages.
func (p *Pipeline[T]) FinishBefore(item T) {
	p.mu.Lock()
	n := p.done
	for p.slot(n).item != item {
		n++
	}
	p.mu.Unlock()
	p.workUntil(p.threads, n, func() bool { return p.done == n })
}

// Close returns when all items have passed and the other threads have ended.
func (p *Pipeline[T]) Close() {
	p.workUntil(feeder, math.MaxInt, func() bool {
		p.closed = p.done == p.sent
		return p.closed
	})
	p.helpers.Wait()
	p.raise()
}

func (p *Pipeline[T]) raise() {
	if failure := p.failure.Load(); failure != nil {
		panic(failure)
	}
}

func (p *Pipeline[T]) slot(n int) *slot[T] { return &p.slots[n%len(p.slots)] }

// workUntil runs tasks of the items before end, until finished says so.
func (p *Pipeline[T]) workUntil(thread, end int, finished func() bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for !finished() {
		if s, track := p.choose(thread, min(end, p.sent)); s != nil {
			p.run(thread, s, track)
		} else {
			p.awaitChange()
		}
	}
	p.announce() // this thread's last task may have freed another
}

// choose returns the most urgent track that can run, if there is one. Each stage is kept an item ahead of the next, and
// memory stays with one core where it can. The feeder begins with the lowest tracks and the others with the highest,
// so tasks that read the item itself should come first.
func (p *Pipeline[T]) choose(thread, end int) (best *slot[T], track int) {
	const perItem, unfamiliar, fetching = 2, 3, 6
	least, choice := math.MaxInt, tracks(0)
	for n := p.done; n < end; n++ {
		s, ready := p.slot(n), p.ready(n)
		if ready == 0 {
			continue
		}
		cost, inOrder := perItem*(n+s.stage), p.stages[s.stage].InOrder
		switch familiar := ready & p.familiar[s.stage][thread]; {
		case familiar != 0:
			ready = familiar
		case inOrder && s.tasks == 1 && thread == feeder && p.threads > 1:
			continue // everything waits for such a task, so it goes to a thread that has no other duty
		case inOrder:
			cost += unfamiliar
		case thread != feeder:
			// The item is in the feeder's cache, which counts for less the more threads there are to keep busy.
			cost += fetching / max(p.threads-1, 1)
		}
		if cost <= least {
			best, choice, least = s, ready, cost
		}
	}
	if thread == feeder {
		return best, bits.TrailingZeros64(choice)
	}
	return best, bits.Len64(choice) - 1
}

// ready returns the tracks of item n that can begin.
func (p *Pipeline[T]) ready(n int) tracks {
	s := p.slot(n)
	ready := s.waiting
	for earlier := p.done; earlier < n && ready != 0 && p.stages[s.stage].InOrder; earlier++ {
		if e := p.slot(earlier); e.stage < s.stage {
			return 0
		} else if e.stage == s.stage {
			ready &^= e.unfinished
		}
	}
	return ready
}

// run lets go of the lock while it works.
func (p *Pipeline[T]) run(thread int, s *slot[T], track int) {
	bit := tracks(1) << track
	s.waiting &^= bit
	if familiar := p.familiar[s.stage]; p.stages[s.stage].InOrder && familiar[thread]&bit == 0 {
		for other := range familiar {
			familiar[other] &^= bit
		}
		familiar[thread] |= bit
	}
	p.mu.Unlock()
	p.runTrack(s, track)
	p.mu.Lock()
	s.unfinished &^= bit
	if s.unfinished == 0 {
		p.enter(s, s.stage+1)
	}
}

func (p *Pipeline[T]) runTrack(s *slot[T], track int) {
	defer func() {
		if value := recover(); value != nil {
			p.failure.CompareAndSwap(nil, &workerPanic{value, debug.Stack()})
		}
	}()
	for task := track; task < s.tasks && p.failure.Load() == nil; task += trackCount {
		p.stages[s.stage].Work(s.item, task)
	}
}

// enter moves an item to the first stage, from the given one on, in which it has tasks.
func (p *Pipeline[T]) enter(s *slot[T], stage int) {
	for s.stage = stage; s.stage < len(p.stages); s.stage++ {
		s.tasks = 1
		if count := p.stages[s.stage].Tasks; count != nil && p.failure.Load() == nil {
			s.tasks = count(s.item)
		}
		if s.tasks > 0 {
			s.waiting = tracks(1)<<min(s.tasks, trackCount) - 1
			s.unfinished = s.waiting
			break
		}
	}
	for p.done < p.sent && p.slot(p.done).stage == len(p.stages) {
		p.done++
	}
	p.announce()
}

func (p *Pipeline[T]) announce() {
	p.changes.Add(1)
	p.changed.Broadcast()
}

// awaitChange lets go of the lock while it waits.
func (p *Pipeline[T]) awaitChange() {
	seen := p.changes.Load()
	hasChanged := func() bool { return p.changes.Load() != seen }
	p.mu.Unlock()
	yieldUntil(hasChanged)
	p.mu.Lock()
	if !hasChanged() {
		p.changed.Wait()
	}
}
