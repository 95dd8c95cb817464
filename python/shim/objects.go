package main

import (
	"errors"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"
)

// An object is what a Python object stands for. Threads may read it together, and change it one at a time.
type object struct {
	sync.RWMutex
	value any
}

var objects sync.Map // of *object, by Python's number

var errGone = errors.New("the object has not been made yet, or has been freed")

// keep stores what a request has made.
func (r *request) keep(value any) {
	if r.ctx.Err() == nil {
		objects.LoadOrStore(r.Into, &object{value: value})
	}
}

func findObject(id int64) (*object, error) {
	found, ok := objects.Load(id)
	if !ok {
		return nil, errGone
	}
	return found.(*object), nil
}

// reading calls work with an object that nothing changes meanwhile.
func reading[T, R any](id int64, work func(T) (R, error)) (result R, err error) {
	o, err := findObject(id)
	if err != nil {
		return result, err
	}
	o.RLock()
	defer o.RUnlock()
	return work(o.value.(T))
}

// changing calls work with the request's object, which it has to itself.
func changing[T, R any](r *request, work func(T) (R, error)) (result R, err error) {
	o, err := findObject(r.Object)
	if err != nil {
		return result, err
	}
	o.Lock()
	defer o.Unlock()
	if err := r.ctx.Err(); err != nil { // Ctrl-C came while another thread had it
		return result, err
	}
	return work(o.value.(T))
}

func releaseObject(id int64) {
	objects.Delete(id)
	tidySoon()
}

const (
	tidyAfter = 500 * time.Millisecond // without a call
	tidyAbove = 32 << 20               // bytes
)

// tidy returns unused memory to the system. Go collects only when it allocates, so after the last call it would
// hold what Python has dropped for minutes.
var tidy = time.AfterFunc(tidyAfter, func() {
	held := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/memory/classes/heap/free:bytes"}}
	metrics.Read(held)
	if held[0].Value.Uint64()+held[1].Value.Uint64() > tidyAbove {
		runtime.GC() // pools let go only in the second collection
		debug.FreeOSMemory()
	}
})

func tidySoon() { tidy.Reset(tidyAfter) }
