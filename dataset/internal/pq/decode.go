package pq

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/format"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

var (
	errPage     = errors.New("a page is damaged")
	errLongPage = fmt.Errorf("a page is larger than the limit of %d MiB and of %d times its stored size; write the file with smaller pages or row groups",
		maxPageBytes>>20, maxExpansion)
)

// values are some values that are not null, each as PLAIN would store it.
type values struct {
	data    []byte
	offsets []uint32 // if their size varies
	count   int
	buffer  []byte
}

func (v *values) at(i, size int) []byte {
	if size == 0 {
		return v.data[v.offsets[i]:v.offsets[i+1]]
	}
	return v.data[i*size:][:size]
}

// A decoder gives the values of a page some at a time, since one page may hold a hundred million.
type decoder struct {
	leaf     *Leaf
	encoding format.Encoding
	walker        // the bytes of values
	runs     runs // booleans, or indexes into the dictionary
	position int  // among values split into streams of bytes

	own, shared deltas // integers or lengths; and the lengths that values share with those before them
	previous    []byte
	numbers     []uint64
}

func (d *decoder) isIndexed() bool {
	return d.encoding == format.RLEDictionary || d.encoding == format.PlainDictionary //nolint:staticcheck // older writers use the deprecated name
}

// start begins a page, and keeps src. Damage shows when values are asked for, since a page of nulls may have no bytes.
func (d *decoder) start(l *Leaf, encoding format.Encoding, src []byte) error {
	*d = decoder{leaf: l, encoding: encoding, walker: walker{rest: src}, previous: d.previous[:0], numbers: d.numbers}
	isBytes := l.physical == format.ByteArray
	switch {
	case d.isIndexed():
		if width := d.byte(); width > 32 {
			d.fail(errPage)
		} else {
			d.runs = newRuns(d.rest, int(width))
		}
	case l.physical == format.Boolean && encoding == format.RLE:
		d.runs = newRuns(d.prefixed(), 1)
	case l.physical == format.Boolean && encoding == format.Plain:
		d.runs = runs{width: 1, left: 8 * uint64(len(src)), packed: packed{data: src, width: 1}}
	case encoding == format.Plain:
	case encoding == format.ByteStreamSplit && l.physical != format.Boolean && !isBytes && len(src)%l.size == 0:
	case encoding == format.DeltaBinaryPacked && (l.physical == format.Int32 || l.physical == format.Int64):
		d.own = newDeltas(src)
	case encoding == format.DeltaLengthByteArray && isBytes:
		d.own = newDeltas(src)
		d.rest = d.own.after()
	case encoding == format.DeltaByteArray && (isBytes || l.physical == format.FixedLenByteArray):
		d.shared = newDeltas(src)
		d.own = newDeltas(d.shared.after())
		d.rest = d.own.after()
	default:
		return fmt.Errorf("a page is damaged, or its encoding %s is not supported for this type", encoding)
	}
	return nil
}

// finish checks, once all values have been read, that an encoding which counts them holds no more.
func (d *decoder) finish() error {
	if d.own.err == nil && d.own.left > 0 || d.encoding == format.ByteStreamSplit && d.position*d.leaf.size != len(d.rest) {
		return errPage
	}
	return nil
}

// readIndexes fills dst with indexes into a dictionary of the given size.
func (d *decoder) readIndexes(dst []int32, size int) error {
	if len(dst) > 0 && (d.err != nil || !readRuns(&d.runs, dst)) {
		return errPage
	}
	for _, i := range dst {
		if uint(i) >= uint(size) {
			return errPage
		}
	}
	return nil
}

// read replaces v by the next count values.
func (d *decoder) read(v *values, count int) error {
	size, whole := d.leaf.size, true
	switch v.count = count; {
	case count == 0:
		return nil
	case d.leaf.physical == format.Boolean:
		v.data = reuse.Resize(&v.buffer, count)
		whole = readRuns(&d.runs, v.data)
	case d.encoding == format.Plain && size == 0:
		v.buffer, v.offsets = v.buffer[:0], append(v.offsets[:0], 0)
		for i := 0; i < count && d.err == nil; i++ {
			v.buffer = append(v.buffer, d.prefixed()...)
			v.offsets = append(v.offsets, uint32(len(v.buffer)))
		}
		v.data = v.buffer
	case d.encoding == format.Plain:
		v.data = d.take(uint64(count) * uint64(size))
	case d.encoding == format.ByteStreamSplit:
		whole = d.readSplit(v)
	case d.encoding == format.DeltaBinaryPacked:
		whole = d.own.read(reuse.Resize(&d.numbers, count))
		v.data = reuse.Resize(&v.buffer, count*size+4) // each is written in 8 bytes
		for i, n := range d.numbers {
			binary.LittleEndian.PutUint64(v.data[i*size:], n)
		}
		v.data = v.data[:count*size]
	default:
		return d.readDeltaBytes(v)
	}
	if !whole || d.err != nil {
		return errPage
	}
	return nil
}

func (d *decoder) readSplit(v *values) bool {
	size := d.leaf.size
	total := len(d.rest) / size
	if v.count > total-d.position {
		return false
	}
	v.data = reuse.Resize(&v.buffer, v.count*size)
	for k := range size {
		for i, b := range d.rest[k*total+d.position:][:v.count] {
			v.data[i*size+k] = b
		}
	}
	d.position += v.count
	return true
}

// readDeltaBytes reads values stored as their lengths and bytes, after the length that each
// shares with the one before if the encoding has that.
func (d *decoder) readDeltaBytes(v *values) error {
	clear(reuse.Resize(&d.numbers, 2*v.count))
	own, shared := d.numbers[:v.count], d.numbers[v.count:]
	if !d.own.read(own) || d.encoding == format.DeltaByteArray && !d.shared.read(shared) {
		return errPage
	}
	v.buffer, v.offsets = v.buffer[:0], append(v.offsets[:0], 0)
	for i := range own {
		kept := uint32(shared[i])
		if uint64(kept) > uint64(len(d.previous)) {
			return errPage
		}
		d.previous = append(d.previous[:kept], d.take(uint64(uint32(own[i])))...)
		if d.err != nil || d.leaf.size > 0 && len(d.previous) != d.leaf.size {
			return errPage
		} else if len(v.buffer) > maxPageBytes {
			return errLongPage
		}
		v.buffer = append(v.buffer, d.previous...)
		v.offsets = append(v.offsets, uint32(len(v.buffer)))
	}
	v.data = v.buffer
	return nil
}
