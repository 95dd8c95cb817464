package dataset

import (
	"errors"
	"io"
	"sync/atomic"

	"github.com/streamsw/streamsw/internal/base/parallel"
)

// Each calls use with every remaining batch, and returns the first error of either, or nil at the
// end of the input. After an error of use, Read and Each go on with the following batch.
// Unless the reader is live, it may read ahead on another goroutine, so use must not call the
// reader's methods. A batch is valid until use returns.
func (r *Reader) Each(use func(*Batch) error) error { return r.each(r.Read, use) }

// EachTable is Each for the batches of [Reader.ReadTable].
func (r *Reader) EachTable(use func(*Batch) error) error { return r.each(r.ReadTable, use) }

func (r *Reader) each(read, use func(*Batch) error) error {
	var batch Batch
	defer func() { r.ahead.stop() }()
	for batches := 0; ; batches++ {
		if batches >= worthReadingAhead && r.ahead == nil && r.mayReadAhead(worthReadingAhead) {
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

// worthReadingAhead is how many batches it takes for a goroutine and its batches to pay.
const worthReadingAhead = 4

// mayReadAhead reports whether another goroutine may read so many batches. Only the caller's may ask for a frame.
func (r *Reader) mayReadAhead(batches int) bool {
	if frames, ok := r.source.(*frameSource); ok && frames.rows-frames.row <= (batches-1)*r.capacity {
		return false
	}
	return !r.opts.Live && parallel.Workers(r.opts.Threads, 2) > 1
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
			if p.stopped.Load() || !r.mayReadAhead(1) || r.read(batch) != nil {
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
