package pq

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/parquet-go/parquet-go/format"
)

// IsFloat32 reports whether the column stores float32 numbers.
func (l *Leaf) IsFloat32() bool { return l.physical == format.Float }

// ReadNumbers is Next and Leaf.Number for count entries, which go to every stride-th place of dst. It returns how many it read.
func ReadNumbers[F float32 | float64](c *Cursor, dst []F, stride, count int) (int, error) {
	for done := 0; done < count; {
		if c.entry == c.entries {
			if err := c.advance(); err != nil {
				return done, err
			}
		}
		n := min(count-done, c.entries-c.entry)
		convert(c, dst[done*stride:], stride, n)
		done += n
	}
	return count, nil
}

// ReadList fills dst with the next row of a list column, if that is decoded already and has just that length.
func ReadList[F float32 | float64](c *Cursor, dst []F) bool {
	if c.entry == c.entries || bytes.IndexByte(c.repetitions[c.entry+1:c.entries], 0) != len(dst)-1 {
		return false
	}
	convert(c, dst, 1, len(dst))
	return true
}

// convert takes count entries that have been decoded.
func convert[F float32 | float64](c *Cursor, dst []F, stride, count int) {
	l, present := c.leaf, count
	if l.definition > 0 {
		present = bytes.Count(c.definitions[c.entry:][:count], []byte{l.definition})
	}
	from, indexes := &c.values, []int32(nil)
	if c.indexed {
		from, indexes = &c.dictionary, c.indexes[c.value:][:present]
	}
	data := from.data
	if !c.indexed && present > 0 {
		data = data[c.value*l.size:][:present*l.size]
	}
	switch le := binary.LittleEndian; {
	case present == 0:
	case l.physical == format.Double && c.indexed:
		lookUpDoubles(dst, stride, data, indexes)
	case l.physical == format.Double:
		spreadDoubles(dst, stride, data)
	case l.physical == format.Float && !c.indexed:
		for at := 0; len(data) >= 4; at, data = at+stride, data[4:] {
			dst[at] = F(math.Float32frombits(le.Uint32(data)))
		}
	case c.indexed:
		for i, k := range indexes {
			dst[i*stride] = F(l.Number(data[int(k)*l.size:][:l.size]))
		}
	default:
		for i := range present {
			dst[i*stride] = F(l.Number(data[i*l.size:][:l.size]))
		}
	}
	// The values move to their entries, last first, and leave room for the nulls.
	for i, left := count-1, present; i >= left; i-- {
		if c.definitions[c.entry+i] == l.definition {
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

// lookUpDoubles asks for several entries at once, as a dictionary is seldom in the cache.
//
//go:noinline
func lookUpDoubles[F float32 | float64](dst []F, stride int, dictionary []byte, indexes []int32) {
	entry := func(k int32) F { return double[F](dictionary[8*int(k) : 8*int(k)+8]) }
	at := 0
	for ; len(indexes) >= 4; at, indexes = at+4*stride, indexes[4:] {
		dst[at], dst[at+stride], dst[at+2*stride], dst[at+3*stride] = entry(indexes[0]), entry(indexes[1]), entry(indexes[2]), entry(indexes[3])
	}
	for i, k := range indexes {
		dst[at+i*stride] = entry(k)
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
