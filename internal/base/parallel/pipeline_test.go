package parallel

import (
	"errors"
	"testing"
)

func TestAPipelineKeepsTheOrderAndItsNumberOfItems(t *testing.T) {
	const sent, items = 1000, 3
	last, seen := -2, map[*int]bool{}
	pipeline := NewPipeline(items, func(n *int) { *n *= 2 }, func(n *int) {
		if *n != last+2 {
			t.Errorf("%d follows %d", *n, last)
		}
		last = *n
	})
	for i := range sent {
		item := pipeline.Next()
		*item, seen[item] = i, true
		pipeline.Send(item)
	}
	pipeline.Close()
	if last != 2*(sent-1) || len(seen) != items {
		t.Errorf("ended at %d with %d items", last, len(seen))
	}
}

func TestAPanicInAStageReachesTheCallerAndStopsTheWork(t *testing.T) {
	cause := errors.New("cause")
	pipeline := NewPipeline(2, func(*int) { panic(cause) }, func(*int) { t.Error("the work went on") })
	defer func() {
		if err, _ := recover().(error); !errors.Is(err, cause) {
			t.Errorf("recovered %v", err)
		}
	}()
	pipeline.Send(pipeline.Next())
	pipeline.Close()
}
