package input

import (
	"context"
	"sync"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// Interruptible makes the end of ctx end a wait for a pipe or a socket. The caller holds lock
// whenever it reads, and gives it up during such a wait.
func (in *Input) Interruptible(ctx context.Context, lock sync.Locker) {
	if _, inMemory := in.Stream.(interface{ Len() int }); in.File == nil && !inMemory {
		s := &interruptible{ctx: ctx, lock: lock, done: make(chan any, 1)}
		stream := in.Stream
		s.fill = func() {
			defer func() { s.done <- recover() }()
			s.n, s.err = stream.Read(s.buffer)
		}
		in.Stream = s
	}
}

type interruptible struct {
	ctx    context.Context
	lock   sync.Locker
	fill   func()
	done   chan any // what fill panicked with
	buffer []byte   // of its own, since an abandoned read may yet write to it
	n      int
	err    error
}

func (s *interruptible) Read(p []byte) (int, error) {
	s.lock.Unlock()
	defer s.lock.Lock()
	if s.ctx.Err() == nil {
		reuse.Resize(&s.buffer, min(len(p), 256<<10))
		go s.fill()
		select {
		case cause := <-s.done:
			if cause != nil {
				panic(cause)
			}
			return copy(p, s.buffer[:s.n]), s.err
		case <-s.ctx.Done():
		}
	}
	return 0, context.Cause(s.ctx)
}
