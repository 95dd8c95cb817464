package parallel

import (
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
