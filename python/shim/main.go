// Command shim is the C library that the Python package loads. It only turns requests into
// calls of the Go library, and results into replies.
//
// A request is JSON that refers to arrays by their place in a list of buffers. It runs as a task in a goroutine while
// Python polls, so that Python can see Ctrl-C, and can run an iterator of batches on its own thread. Python numbers
// the tasks and objects, and keeps a task's buffers alive until the task has ended.
package main

/*
#include <stdlib.h>
#include "shim.h"
*/
import "C"

import (
	"bytes"
	"encoding/binary"
	"time"
	"unsafe"

	_ "github.com/streamsw/streamsw/s3" // makes s3:// a path
)

func main() {}

// borrow wraps Python's buffers without copying them. The first is the JSON.
func borrow(list *C.streamsw_buffer, count C.int64_t) message {
	buffers := make([][]byte, count)
	for i, b := range unsafe.Slice(list, count) {
		buffers[i] = unsafe.Slice((*byte)(b.data), b.size)
	}
	return message{json: bytes.Clone(buffers[0]), buffers: buffers}
}

// export copies a reply to memory that Python frees: the two parts' lengths, and then the parts.
func export(r reply) unsafe.Pointer {
	size := 16 + len(r.json) + len(r.data)
	memory := C.malloc(C.size_t(size))
	out := unsafe.Slice((*byte)(memory), size)[:0]
	out = binary.NativeEndian.AppendUint64(out, uint64(len(r.json)))
	out = binary.NativeEndian.AppendUint64(out, uint64(len(r.data)))
	_ = append(append(out, r.json...), r.data...)
	return memory
}

//export streamswStart
func streamswStart(id C.int64_t, buffers *C.streamsw_buffer, count C.int64_t) {
	startTask(int64(id), borrow(buffers, count))
}

// streamswWait returns the task's next reply, or nil if none comes in time.
//
//export streamswWait
func streamswWait(id, milliseconds C.int64_t) unsafe.Pointer {
	if r, ok := findTask(int64(id)).wait(time.Duration(milliseconds) * time.Millisecond); ok {
		return export(r)
	}
	return nil
}

// streamswFeed answers a task that has asked for a batch. The batch is copied, since the iterator may use its memory
// again while the reader works ahead.
//
//export streamswFeed
func streamswFeed(id C.int64_t, buffers *C.streamsw_buffer, count C.int64_t) {
	m := borrow(buffers, count)
	for i, b := range m.buffers {
		m.buffers[i] = bytes.Clone(b)
	}
	findTask(int64(id)).batches <- m
}

// streamswEnd cancels a task, and reports whether it has ended and no longer uses its buffers.
//
//export streamswEnd
func streamswEnd(id C.int64_t) bool {
	return endTask(int64(id))
}

//export streamswRelease
func streamswRelease(id C.int64_t) {
	releaseObject(int64(id))
}

//export streamswFree
func streamswFree(memory unsafe.Pointer) {
	C.free(memory)
}
