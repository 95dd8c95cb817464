package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"runtime/debug"
	"sync"
	"syscall"
	"time"

	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/base/option"
)

// A reply is JSON with one of the keys result, error and stream, and bytes that go with a result.
type reply struct{ json, data []byte }

type task struct {
	ctx     context.Context
	cancel  context.CancelFunc
	asks    chan int // the stream of which a batch is wanted
	batches chan message
	asking  sync.Mutex // one question at a time, so that answers cannot be mixed up
	done    chan struct{}
	outcome reply
}

var tasks sync.Map // of *task, by Python's number

func findTask(id int64) *task {
	t, _ := tasks.Load(id)
	return t.(*task)
}

func startTask(id int64, m message) {
	t := &task{asks: make(chan int), batches: make(chan message, 1), done: make(chan struct{})}
	t.ctx, t.cancel = context.WithCancel(context.Background())
	tasks.Store(id, t)
	go func() {
		defer close(t.done)
		r := &request{task: t, message: m}
		if err := guard(r.run); err != nil {
			t.outcome = failure(err)
		}
	}()
}

func (r *request) run() error {
	if err := json.Unmarshal(r.json, r); err != nil {
		return err
	}
	defer func() {
		for _, giveBack := range r.returns {
			giveBack()
		}
		tidySoon()
	}()
	r.outcome = r.reply(operations[r.Operation](r))
	return nil
}

func (r *request) reply(result any, err error) reply {
	var text []byte
	if err == nil {
		text, err = nulljson.Marshal(struct {
			Result   any       `json:"result"`
			Warnings []warning `json:"warnings"`
		}{result, r.warnings})
	}
	if err != nil {
		return failure(err)
	}
	return reply{text, r.output}
}

func (t *task) wait(limit time.Duration) (reply, bool) {
	select {
	case <-t.done:
		return t.outcome, true
	case stream := <-t.asks:
		return reply{json: fmt.Appendf(nil, `{"stream":%d}`, stream)}, true
	case <-time.After(limit):
		return reply{}, false
	}
}

// nextBatch has Python advance one of the request's iterators.
func (t *task) nextBatch(stream int) (message, error) {
	t.asking.Lock()
	defer t.asking.Unlock()
	select {
	case t.asks <- stream:
	case <-t.ctx.Done():
	}
	select {
	case m := <-t.batches:
		return m, nil
	case <-t.ctx.Done():
		return message{}, t.ctx.Err()
	}
}

func endTask(id int64) bool {
	found, ok := tasks.Load(id)
	if !ok {
		return true
	}
	t := found.(*task)
	t.cancel()
	select {
	case <-t.done:
		tasks.Delete(id)
		return true
	default:
		return false
	}
}

// A panicError is a fault of the library, which must not end the interpreter.
type panicError struct {
	value any
	stack []byte
}

func (e panicError) Error() string {
	return fmt.Sprintf("a fault in streamsw; please report it: %v\n%s", e.value, e.stack)
}

// guard turns a panic into an error. That includes reading a mapped file that has been cut short.
func guard(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if value := recover(); value != nil {
			err = panicError{value, debug.Stack()}
		}
	}()
	return work()
}

// failure describes an error so that Python can choose the exception.
func failure(err error) reply {
	kind := "input"
	errno, fromSystem := errors.AsType[syscall.Errno](err)
	switch _, panicked := errors.AsType[panicError](err); {
	case panicked:
		kind = "internal"
	case errors.Is(err, option.ErrInvalid):
		kind = "option"
	case fromSystem:
		kind = "system"
	case errors.Is(err, fs.ErrNotExist):
		kind, errno = "system", syscall.ENOENT
	}
	text, _ := json.Marshal(map[string]any{"error": map[string]any{
		"kind": kind, "errno": int(errno), "message": respell(err.Error()),
	}})
	return reply{json: text}
}

// respell writes the options that a message names as Python's keywords.
func respell(text string) string {
	return option.Respell(text, func(name string) string { return "`" + keyword(name) + "`" })
}

func keyword(field string) string { return option.Words(field, "_") }
