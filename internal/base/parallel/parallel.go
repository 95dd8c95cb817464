// Package parallel spreads numbered, independent tasks over goroutines.
package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// patience is how long a goroutine yields before it sleeps or ends. Waking a thread can take as long, which is
// much of a round that lasts a few milliseconds.
const patience = 200 * time.Microsecond

// Workers is the number of goroutines that For uses: threads, or every core when it is 0, but no more than tasks.
func Workers(threads, tasks int) int {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	return max(1, min(threads, tasks))
}

// For calls work once for each task in [0, tasks). Calls with the same worker, which is below
// Workers(threads, tasks), never overlap, so it can index scratch memory.
//
// If work panics, the tasks not yet begun are dropped, and For panics in its caller's goroutine once the others have ended.
func For(threads, tasks int, work func(worker, task int)) {
	(&Group{once: true}).For(threads, tasks, work)
}

// A Group runs For again and again without allocating. Its zero value is ready to use; it must not be copied.
type Group struct {
	once    bool
	work    func(worker, task int)
	tasks   int
	next    atomic.Int64
	done    sync.WaitGroup
	helpers []*helper
	failure atomic.Pointer[workerPanic]
}

// A workerPanic carries a panic to the caller's goroutine, with the stack that would otherwise be lost.
type workerPanic struct {
	value any
	stack []byte
}

func (p *workerPanic) Error() string { return fmt.Sprintf("%v\n\nin a worker: %s", p.value, p.stack) }

func (p *workerPanic) Unwrap() error {
	err, _ := p.value.(error)
	return err
}

// A helper's goroutine stays for a moment after a round, in case another follows.
type helper struct {
	state atomic.Int32
	run   func()
}

func (h *helper) isWorking() bool { return h.state.Load() == working }

const (
	gone = iota
	working
	waiting
)

// For is the package's For.
func (g *Group) For(threads, tasks int, work func(worker, task int)) {
	helpers := Workers(threads, tasks) - 1
	if helpers == 0 {
		for task := range tasks {
			work(0, task)
		}
		return
	}
	g.work, g.tasks = work, tasks
	g.next.Store(0)
	for len(g.helpers) < helpers {
		h, worker := new(helper), len(g.helpers)+1
		h.run = func() { g.help(h, worker) }
		g.helpers = append(g.helpers, h)
	}
	g.done.Add(helpers)
	for _, h := range g.helpers[:helpers] {
		if h.state.Swap(working) == gone {
			go h.run()
		}
	}
	g.drain(0)
	yieldUntil(func() bool { return !slices.ContainsFunc(g.helpers, (*helper).isWorking) })
	g.done.Wait()
	if failure := g.failure.Swap(nil); failure != nil {
		panic(failure)
	}
}

func (g *Group) help(h *helper, worker int) {
	for {
		g.drain(worker)
		h.state.Store(waiting)
		g.done.Done()
		if !g.once {
			yieldUntil(h.isWorking)
		}
		if h.state.CompareAndSwap(waiting, gone) {
			return
		}
	}
}

func (g *Group) drain(worker int) {
	defer func() {
		if value := recover(); value != nil {
			g.next.Store(int64(g.tasks))
			g.failure.CompareAndSwap(nil, &workerPanic{value, debug.Stack()})
		}
	}()
	for task := int(g.next.Add(1)) - 1; task < g.tasks; task = int(g.next.Add(1)) - 1 {
		g.work(worker, task)
	}
}

func yieldUntil(ready func() bool) {
	if ready() {
		return
	}
	for start := time.Now(); !ready() && time.Since(start) < patience; {
		runtime.Gosched()
	}
}
