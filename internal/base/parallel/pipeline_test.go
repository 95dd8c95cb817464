package parallel

import (
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

type numbered struct {
	number int
	parts  atomic.Int32
}

func newItems(count int) (items []*numbered) {
	for range count {
		items = append(items, new(numbered))
	}
	return items
}

func send(p *Pipeline[*numbered], count int) {
	for i := range count {
		item := p.Next()
		item.number = i
		item.parts.Store(0)
		p.Send()
	}
	p.Close()
}

func TestEachTaskOfAPipelineSeesTheItemsInOrderAndPrepared(t *testing.T) {
	const sent, mostTasks = 300, 150
	parts := func(item *numbered) int { return item.number % 4 }
	tasks := func(item *numbered) int { return item.number * 37 % (mostTasks + 1) }
	for _, threads := range []int{1, 2, 7} {
		var seen, want [mostTasks][]int
		var running atomic.Int32
		send(NewPipeline(threads, newItems(4),
			Stage[*numbered]{Tasks: parts, Work: func(item *numbered, _ int) { item.parts.Add(1) }},
			Stage[*numbered]{Tasks: tasks, InOrder: true, Work: func(item *numbered, task int) {
				if running.Add(1) > int32(threads) || int(item.parts.Load()) != parts(item) {
					t.Errorf("%d threads: item %d is not prepared, or too many tasks run", threads, item.number)
				}
				runtime.Gosched()
				seen[task] = append(seen[task], item.number)
				running.Add(-1)
			}}), sent)
		for number := range sent {
			for task := range tasks(&numbered{number: number}) {
				want[task] = append(want[task], number)
			}
		}
		if !slices.EqualFunc(seen[:], want[:], slices.Equal) {
			t.Errorf("%d threads: a task missed an item, or saw one out of turn", threads)
		}
	}
}

func TestATaskCanFinishTheEarlierItems(t *testing.T) {
	for _, threads := range []int{1, 2, 5} {
		var p *Pipeline[*numbered]
		var passed atomic.Int64
		p = NewPipeline(threads, newItems(4),
			Stage[*numbered]{InOrder: true, Work: func(item *numbered, _ int) {
				if item.number%5 > 0 {
					return
				}
				p.FinishBefore(item)
				if int(passed.Load()) != item.number {
					t.Errorf("%d threads: %d items have passed before item %d", threads, passed.Load(), item.number)
				}
			}},
			Stage[*numbered]{InOrder: true, Work: func(*numbered, int) { passed.Add(1) }})
		send(p, 200)
	}
}

func TestAPanicInAStageReachesTheCallerAndStopsTheWork(t *testing.T) {
	cause := errors.New("cause")
	defer func() {
		if err, _ := recover().(error); !errors.Is(err, cause) {
			t.Errorf("recovered %v", err)
		}
	}()
	send(NewPipeline(2, newItems(2),
		Stage[*numbered]{Work: func(*numbered, int) { panic(cause) }},
		Stage[*numbered]{Work: func(*numbered, int) { t.Error("the work went on") }}), 1)
}
