package dataset

import (
	"errors"
	"io"
	"sync/atomic"

	"github.com/streamsw/streamsw/internal/base/parallel"
)

// Each calls use with every remaining batch, and returns the first error of either, or nil at the
// end of the input. After an error of use, Read and Each go on with the following batch.
// Unless the reader is live or in memory, it may read ahead on another goroutine, so use must not call the
// reader's methods. A batch is valid until use returns.
func (r *Reader) Each(use func(*Batch) error) error { return r.each(r.Read, use) }

// EachTable is Each for the batches of [Reader.ReadTable].
func (r *Reader) EachTable(use func(*Batch) error) error { return r.each(r.ReadTable, use) }

func (r *Reader) each(read, use func(*Batch) error) error {
	var batch Batch
	defer func() { r.ahead.stop() }()
	for batches := 0; ; batches++ {
		// A small input is over before the goroutine and its batches would pay.
		if batches >= 4 && r.ahead == nil && !r.opts.Live && !r.inMemory && parallel.Workers(r.opts.Threads, 2) > 1 {
			r.ahead = r.prefetch()
		}
		if err := read(&batch); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := use(&batch); err != nil {
			return err
		}
	}
}

// A prefetcher is a goroutine that fills batches until it is stopped or the input ends.
type prefetcher struct {
	free, filled chan *Batch
	stopped      atomic.Bool
	panicked     any
}

func (r *Reader) prefetch() *prefetcher {
	const depth = 3
	p := &prefetcher{free: make(chan *Batch, depth), filled: make(chan *Batch, depth)}
	for range depth {
		p.free <- new(Batch)
	}
	go func() {
		defer close(p.filled)
		defer func() { p.panicked = recover() }()
		for batch := range p.free {
			if p.stopped.Load() || r.read(batch) != nil {
				return
			}
			p.filled <- batch
		}
	}()
	return p
}

// stop does not wait, since the goroutine may be in a read that never returns.
func (p *prefetcher) stop() {
	if p != nil && !p.stopped.Swap(true) {
		close(p.free)
	}
}

// take exchanges batch for the next filled one. It reports false once the goroutine has ended.
func (p *prefetcher) take(batch *Batch) bool {
	next, ok := <-p.filled
	if ok {
		*batch, *next = *next, *batch
		if !p.stopped.Load() {
			p.free <- next
		}
	} else if p.panicked != nil {
		panic(p.panicked)
	}
	return ok
}
