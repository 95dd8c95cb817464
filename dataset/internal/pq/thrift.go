package pq

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
)

// Type codes of Thrift's compact protocol.
const (
	thriftTrue = iota + 1
	thriftFalse
	thriftByte
	thriftI16
	thriftI32
	thriftI64
	thriftDouble
	thriftBinary
	thriftList
	thriftSet
	_ // map
	thriftStruct
)

const (
	maxThriftDepth = 16
	maxThriftList  = 1 << 19
)

var errThrift = errors.New("malformed metadata")

// unmarshal decodes the structure with which data starts and returns its length, or
// io.ErrUnexpectedEOF if data holds only part of it.
func unmarshal(data []byte, into any) (int, error) {
	// The decoder believes any length and depth, so these are checked first.
	w := walker{rest: data}
	w.value(thriftStruct, 0)
	if w.err != nil {
		return 0, w.err
	}
	length := len(data) - len(w.rest)
	if thrift.Unmarshal(new(thrift.CompactProtocol), data[:length], into) != nil {
		return 0, errThrift
	}
	return length, nil
}

// A walker steps through bytes, and after a fault only gives zeros.
type walker struct {
	rest []byte
	err  error
}

func (w *walker) fail(err error) {
	w.rest = nil
	if w.err == nil {
		w.err = err
	}
}

func (w *walker) take(n uint64) []byte {
	if n > uint64(len(w.rest)) {
		w.fail(io.ErrUnexpectedEOF)
		return nil
	}
	taken := w.rest[:n]
	w.rest = w.rest[n:]
	return taken
}

func (w *walker) byte() byte {
	if b := w.take(1); b != nil {
		return b[0]
	}
	return 0
}

func (w *walker) varint() uint64 {
	v, n := binary.Uvarint(w.rest)
	if n <= 0 {
		w.fail(io.ErrUnexpectedEOF)
		return 0
	}
	w.rest = w.rest[n:]
	return v
}

// prefixed takes bytes that follow their length.
func (w *walker) prefixed() []byte {
	if length := w.take(4); length != nil {
		return w.take(uint64(binary.LittleEndian.Uint32(length)))
	}
	return nil
}

func (w *walker) value(code byte, depth int) {
	switch {
	case depth > maxThriftDepth:
		w.fail(errThrift)
	case code == thriftTrue || code == thriftFalse || code == thriftByte:
		w.take(1)
	case code == thriftI16 || code == thriftI32 || code == thriftI64:
		w.varint()
	case code == thriftDouble:
		w.take(8)
	case code == thriftBinary:
		w.take(w.varint())
	case code == thriftList || code == thriftSet:
		head := w.byte()
		n := uint64(head >> 4)
		if n == 15 {
			n = w.varint()
		}
		if n > maxThriftList {
			w.fail(errThrift)
		}
		for ; n > 0 && w.err == nil; n-- {
			w.value(head&15, depth+1)
		}
	case code == thriftStruct:
		for head := w.byte(); head != 0; head = w.byte() {
			if head>>4 == 0 {
				w.varint() // the field's id
			}
			if field := head & 15; field != thriftTrue && field != thriftFalse {
				w.value(field, depth+1)
			}
		}
	default: // Parquet uses no maps
		w.fail(errThrift)
	}
}
