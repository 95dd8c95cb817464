package parallel

import (
	"errors"
	"runtime"
	"sync/atomic"
	"testing"
	"time"
)

func TestEveryTaskRunsOnceAndAWorkerNeverOverlapsItself(t *testing.T) {
	var group Group
	for round := range 2000 {
		threads, runs := 1+round%5, make([]int, round%9)
		busy := make([]atomic.Bool, Workers(threads, len(runs)))
		group.For(threads, len(runs), func(worker, task int) {
			if busy[worker].Swap(true) {
				t.Errorf("round %d: worker %d overlaps itself", round, worker)
			}
			runs[task]++
			busy[worker].Store(false)
		})
		for task, n := range runs {
			if n != 1 {
				t.Fatalf("round %d: task %d ran %d times", round, task, n)
			}
		}
		if round%50 == 0 {
			time.Sleep(patience) // the next round meets helpers as they leave
		}
	}
}

func TestAPanicReachesTheCallerAfterAllWorkersEnd(t *testing.T) {
	var group Group
	cause := errors.New("cause")
	for failing := range 3 {
		var started, running atomic.Int32
		func() {
			defer func() {
				if err, _ := recover().(error); !errors.Is(err, cause) || running.Load() != 0 {
					t.Errorf("worker %d: recovered %v with %d at work", failing, err, running.Load())
				}
			}()
			group.For(3, 3, func(worker, _ int) {
				running.Add(1)
				defer running.Add(-1)
				for started.Add(1); started.Load() < 3; { // so that each worker takes one task
					runtime.Gosched()
				}
				if worker == failing {
					panic(cause)
				}
				time.Sleep(time.Millisecond)
			})
		}()
	}
	group.For(3, 10, func(int, int) {}) // the group has forgotten the panic
}
