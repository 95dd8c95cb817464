package wire

import (
	"encoding/binary"
	"fmt"
	"math"
)

// A Reader takes fields from a file's body. After its first failure it returns zeros and empty slices.
type Reader struct {
	Version  uint32 // of the file
	data     []byte
	offset   int
	err      error
	sections map[string]*Reader
}

// Err is the first failure, an ErrDamaged.
func (r *Reader) Err() error { return r.err }

// Close is Err, and also fails if bytes remain.
func (r *Reader) Close() error {
	r.Require(r.offset == len(r.data), "unread bytes remain")
	return r.err
}

// Require fails the reader with the given problem unless ok, and reports whether it is still sound.
func (r *Reader) Require(ok bool, problem string) bool {
	if !ok {
		r.fail(problem)
	}
	return r.err == nil
}

// fail is apart so that Require is inlined.
func (r *Reader) fail(problem string) {
	if r.err == nil {
		r.err = fmt.Errorf("%w: %s, at byte %d", ErrDamaged, problem, r.offset)
	}
}

// Holds is Require that count things of at least size bytes each remain.
func (r *Reader) Holds(count uint64, size int) bool {
	return r.Require(count <= uint64((len(r.data)-r.offset)/size), "a count exceeds the bytes that remain")
}

var zeros [8]byte

func (r *Reader) take(size int) []byte {
	if !r.Require(size <= len(r.data)-r.offset, "the content ends early") {
		return zeros[:]
	}
	r.offset += size
	return r.data[r.offset-size:]
}

// Uint8 takes one byte.
func (r *Reader) Uint8() uint8 { return r.take(1)[0] }

// Uint32 takes four bytes.
func (r *Reader) Uint32() uint32 { return order.Uint32(r.take(4)) }

// Uint64 takes eight bytes.
func (r *Reader) Uint64() uint64 { return order.Uint64(r.take(8)) }

// Bool takes a byte that must be 0 or 1.
func (r *Reader) Bool() bool {
	v := r.Uint8()
	r.Require(v <= 1, "a flag is neither 0 nor 1")
	return v == 1
}

// Count takes the number of things that follow, each of at least size bytes.
func (r *Reader) Count(size int) int {
	if n := r.Uint32(); r.Holds(uint64(n), size) {
		return int(n)
	}
	return 0
}

// Text takes a count and that many bytes.
func (r *Reader) Text() string { return string(r.Bytes()) }

// Bytes is Text without a copy.
func (r *Reader) Bytes() []byte { return r.Records(1) }

// Records takes a count and that many records of size bytes, without a copy.
func (r *Reader) Records(size int) []byte {
	n := r.Count(size) * size
	return r.take(n)[:n:n]
}

// Float32 takes a number that must be finite.
func (r *Reader) Float32() float32 {
	return float32(r.finite(float64(math.Float32frombits(r.Uint32()))))
}

// Float64 takes a number that must be finite.
func (r *Reader) Float64() float64 { return r.finite(math.Float64frombits(r.Uint64())) }

// Uvarint takes what [Writer.Uvarint] wrote.
func (r *Reader) Uvarint() uint64 {
	v, size := binary.Uvarint(r.data[r.offset:])
	if !r.Require(size > 0, "an integer is malformed") {
		return 0
	}
	r.offset += size
	return v
}

// Varint takes what [Writer.Varint] wrote.
func (r *Reader) Varint() int64 {
	v := r.Uvarint()
	return int64(v>>1) ^ -int64(v&1)
}

// Weight takes what [Writer.Weight] wrote.
func (r *Reader) Weight() float64 {
	code := r.Uvarint()
	if !r.Require(code == 1 || code%2 == 0, "a weight is malformed") {
		return 0
	}
	if code != 1 {
		return float64(code / 2)
	}
	v := r.Float64()
	r.Require(v >= 0, "a weight is negative")
	return max(v, 0)
}

func (r *Reader) finite(v float64) float64 {
	if !r.Require(math.Abs(v) <= math.MaxFloat64, "a number is not finite") {
		return 0
	}
	return v
}

// Floats64 takes count finite numbers.
func (r *Reader) Floats64(count int) []float64 {
	if !r.Holds(uint64(count), 8) {
		return nil
	}
	values := make([]float64, count)
	for i := range values {
		values[i] = r.Float64()
	}
	return values
}
