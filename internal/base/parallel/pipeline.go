package parallel

import (
	"runtime/debug"
	"sync/atomic"
)

// A Pipeline passes items through stages, each of which has a goroutine and sees the items in the order in which they were
// sent. The items are few and are used again, which bounds the memory. It is fed by one goroutine.
//
// If a stage panics, no more work is done, and the next call of Next or Close panics in its caller's goroutine.
type Pipeline[T any] struct {
	sent, free chan *T
	failure    atomic.Pointer[workerPanic]
}

// NewPipeline starts the stages, with so many items. The caller must close it.
func NewPipeline[T any](items int, stages ...func(*T)) *Pipeline[T] {
	p := &Pipeline[T]{sent: make(chan *T, items)}
	p.free = p.sent
	for _, stage := range stages {
		from, to := p.free, make(chan *T, items)
		p.free = to
		go func() {
			defer close(to)
			for item := range from {
				p.apply(stage, item)
				to <- item
			}
		}()
	}
	for range items {
		p.free <- new(T)
	}
	return p
}

func (p *Pipeline[T]) apply(stage func(*T), item *T) {
	defer func() {
		if value := recover(); value != nil {
			p.failure.CompareAndSwap(nil, &workerPanic{value, debug.Stack()})
		}
	}()
	if p.failure.Load() == nil {
		stage(item)
	}
}

// Next waits for an item that is new or has passed all stages.
func (p *Pipeline[T]) Next() *T {
	item := <-p.free
	p.raise()
	return item
}

// Send gives an item from Next to the first stage.
func (p *Pipeline[T]) Send(item *T) { p.sent <- item }

// Close waits until all items have passed, and ends the goroutines.
func (p *Pipeline[T]) Close() {
	close(p.sent)
	for range p.free {
	}
	p.raise()
}

func (p *Pipeline[T]) raise() {
	if failure := p.failure.Load(); failure != nil {
		panic(failure)
	}
}
