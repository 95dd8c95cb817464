package kll

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/kernel"
)

// valueSize is the bytes of one T.
func valueSize[T kernel.Float]() int { return 64 / kernel.Lanes[T]() }

// Encode writes the first used lanes, as docs/format.md describes.
func (s *Sketch[T]) Encode(w *wire.Writer, used int) {
	w.Uint64(s.random)
	w.Count(len(s.sizes))
	for level, size := range s.sizes {
		w.Count(size)
		start, end := s.span(level)
		for ; start < end; start += kernel.Lanes[T]() {
			for _, v := range s.items[start : start+used] {
				if valueSize[T]() == 4 {
					w.Float32(float32(v))
				} else {
					w.Float64(float64(v))
				}
			}
		}
	}
}

// Decode reads what Encode wrote. No value may exceed limit in size. A failure is left in r.
func Decode[T kernel.Float](r *wire.Reader, k, used int, limit float64) Sketch[T] {
	s, lanes := New[T](k, r.Uint64()), kernel.Lanes[T]()
	levels := r.Count(4)
	r.Require(levels <= 63, "a KLL sketch has too many levels")
	for level := 0; level < levels && r.Err() == nil; level++ {
		size := r.Count(used * valueSize[T]())
		r.Require(uint64(size) <= (MaxWeight-s.weight)>>level, "a KLL sketch's weight overflows")
		run := make([]T, size*lanes)
		for i := range run {
			if i%lanes >= used {
				continue
			}
			if valueSize[T]() == 4 {
				run[i] = T(r.Float32())
			} else {
				run[i] = T(r.Float64())
			}
			r.Require(math.Abs(float64(run[i])) <= limit, "a KLL item is out of range")
			r.Require(i < lanes || run[i-lanes] <= run[i], "a KLL level is out of order")
		}
		s.items, s.sizes = append(run, s.items...), append(s.sizes, size)
		s.weight += uint64(size) << level
	}
	r.Require(s.Len() <= s.budget(), "a KLL sketch holds more items than its k allows")
	return s
}
