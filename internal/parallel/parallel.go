// Package parallel spreads numbered, independent tasks over goroutines.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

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
	new(Group).For(threads, tasks, work)
}

// A Group runs For again and again without allocating. Its zero value is ready to use; it must not be copied.
type Group struct {
	work    func(worker, task int)
	tasks   int
	next    atomic.Int64
	done    sync.WaitGroup
	helpers []func()
}

// For is the package's For.
func (g *Group) For(threads, tasks int, work func(worker, task int)) {
	g.work, g.tasks = work, tasks
	g.next.Store(0)
	helpers := Workers(threads, tasks) - 1
	for len(g.helpers) < helpers {
		worker := len(g.helpers) + 1
		g.helpers = append(g.helpers, func() {
			defer g.done.Done()
			g.drain(worker)
		})
	}
	g.done.Add(helpers)
	for _, helper := range g.helpers[:helpers] {
		go helper()
	}
	g.drain(0)
	g.done.Wait()
}

func (g *Group) drain(worker int) {
	for task := int(g.next.Add(1)) - 1; task < g.tasks; task = int(g.next.Add(1)) - 1 {
		g.work(worker, task)
	}
}
