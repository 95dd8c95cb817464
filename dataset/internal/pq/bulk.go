package pq

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/parquet-go/bitpack/unsafecast"
	"github.com/parquet-go/parquet-go/format"
	"github.com/streamsw/streamsw/dataset/internal/columnar"
	"golang.org/x/sys/cpu"
)

// IsFloat32 reports whether the column stores float32 numbers.
func (l *Leaf) IsFloat32() bool { return l.physical == format.Float }

// Fill implements [columnar.Vector]. It stops at a list that is not yet decoded, or has another length.
func (c *Cursor) Fill(dst columnar.Rows, count int) (int, error) {
	if dst.Values32 != nil {
		return fill(c, dst.Values32, dst, count)
	}
	return fill(c, dst.Values, dst, count)
}

func fill[F float32 | float64](c *Cursor, values []F, dst columnar.Rows, count int) (done int, err error) {
	for c.leaf.IsList && done < count && c.entry < c.end && bytes.IndexByte(c.repetitions[c.entry+1:c.end], 0) == dst.Width-1 {
		convert(c, values[done*dst.Stride:], 1, dst.Width)
		done++
	}
	for !c.leaf.IsList && done < count {
		if c.entry == c.end {
			if err := c.advance(); err != nil {
				return done, err
			}
		}
		n := min(count-done, c.end-c.entry)
		convert(c, values[done*dst.Stride:], dst.Stride, n)
		done += n
	}
	return done, nil
}

// convert takes count entries that have been decoded.
func convert[F float32 | float64](c *Cursor, dst []F, stride, count int) {
	l, present := c.leaf, count
	if l.definition > 0 {
		present = bytes.Count(c.definitions[c.entry:][:count], []byte{l.definition})
	}
	switch {
	case present == 0:
	case c.indexed:
		lookUp(dst, stride, c.numbers(), c.indexes[c.value:][:present])
	case l.physical == format.Double:
		spreadDoubles(dst, stride, c.values.data[8*c.value:][:8*present])
	case l.physical == format.Float:
		for at, data := 0, c.values.data[4*c.value:][:4*present]; len(data) >= 4; at, data = at+stride, data[4:] {
			dst[at] = F(math.Float32frombits(binary.LittleEndian.Uint32(data)))
		}
	default:
		for i := range present {
			dst[i*stride] = F(l.number(c.values.at(c.value+i, l.size)))
		}
	}
	// The values move to their entries, last first, and leave room for the nulls.
	for i, left := count-1, present; i >= left; i-- {
		if c.hasValue(c.entry + i) {
			left--
			dst[i*stride] = dst[left*stride]
		} else {
			dst[i*stride] = F(math.NaN())
		}
	}
	c.entry, c.value = c.entry+count, c.value+present
}

func double[F float32 | float64](data []byte) F {
	return F(math.Float64frombits(binary.LittleEndian.Uint64(data)))
}

// numbers returns the dictionary, converted.
func (c *Cursor) numbers() []float64 {
	if c.leaf.physical == format.Double && !cpu.IsBigEndian {
		return unsafecast.Slice[float64](c.dictionary.data)
	}
	for i := len(c.dictionaryNumbers); i < c.dictionary.count; i++ {
		c.dictionaryNumbers = append(c.dictionaryNumbers, c.leaf.number(c.dictionary.at(i, c.leaf.size)))
	}
	return c.dictionaryNumbers
}

// lookUp asks for several entries at once, as a dictionary is seldom in the cache.
//
//go:noinline
func lookUp[F float32 | float64](dst []F, stride int, numbers []float64, indexes []int32) {
	at := 0
	for ; len(indexes) >= 4; at, indexes = at+4*stride, indexes[4:] {
		dst[at], dst[at+stride], dst[at+2*stride], dst[at+3*stride] = F(numbers[indexes[0]]), F(numbers[indexes[1]]), F(numbers[indexes[2]]), F(numbers[indexes[3]])
	}
	for i, k := range indexes {
		dst[at+i*stride] = F(numbers[k])
	}
}

//go:noinline
func spreadDoubles[F float32 | float64](dst []F, stride int, data []byte) {
	at := 0
	for ; len(data) >= 32; at, data = at+4*stride, data[32:] {
		dst[at], dst[at+stride], dst[at+2*stride], dst[at+3*stride] = double[F](data), double[F](data[8:]), double[F](data[16:]), double[F](data[24:])
	}
	for ; len(data) >= 8; at, data = at+stride, data[8:] {
		dst[at] = double[F](data)
	}
}
