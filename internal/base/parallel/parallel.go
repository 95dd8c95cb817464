// Package parallel spreads numbered, independent tasks over goroutines.
package parallel

import (
	"runtime"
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
	g.work, g.tasks = work, tasks
	g.next.Store(0)
	helpers := Workers(threads, tasks) - 1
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
