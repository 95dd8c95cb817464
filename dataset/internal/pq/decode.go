package pq

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"

	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

var (
	errPage     = errors.New("a page is damaged")
	errLongPage = fmt.Errorf("a page is larger than the limit of %d MiB or %d values; write the file with smaller pages or row groups", maxPageBytes>>20, maxPageValues)
)

// values are the values of a page or dictionary that are not null, each as PLAIN would store it.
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

// decode reads count values, and may keep src.
func (v *values) decode(l *Leaf, encoding format.Encoding, src []byte, count int) (err error) {
	if v.count = count; int64(count)*int64(l.size) > maxPageBytes {
		return errLongPage
	}
	isInteger := l.physical == format.Int32 || l.physical == format.Int64
	switch {
	case count == 0:
	case l.physical == format.Boolean:
		err = v.decodeBooleans(encoding, src)
	case encoding == format.Plain && l.size == 0:
		err = v.decodePrefixed(src)
	case encoding == format.Plain:
		v.data = src
	case encoding == format.ByteStreamSplit && l.size > 0 && len(src) == count*l.size:
		v.data = reuse.Resize(&v.buffer, len(src))
		for k := range l.size {
			for i, b := range src[k*count:][:count] {
				v.data[i*l.size+k] = b
			}
		}
	case encoding == format.DeltaBinaryPacked && isInteger:
		err = v.decodeDeltas(l.size, src)
	case encoding == format.DeltaLengthByteArray && l.size == 0, encoding == format.DeltaByteArray && (l.size == 0 || l.physical == format.FixedLenByteArray):
		err = v.decodeDeltaBytes(encoding, src)
	default:
		return fmt.Errorf("a page is damaged, or its encoding %s is not supported for this type", encoding)
	}
	if err == nil && len(v.data) < count*l.size {
		return errPage
	}
	return err
}

func (v *values) decodeBooleans(encoding format.Encoding, src []byte) (err error) {
	if encoding == format.RLE {
		w := walker{rest: src}
		v.buffer, err = decodeLevels(v.buffer, w.prefixed(), 1, v.count)
		v.data = v.buffer
		return err
	}
	if encoding != format.Plain || len(src)*8 < v.count {
		return errPage
	}
	v.data = reuse.Resize(&v.buffer, v.count)
	for i := range v.data {
		v.data[i] = src[i/8] >> (i % 8) & 1
	}
	return nil
}

func (v *values) decodePrefixed(src []byte) error {
	w := walker{rest: src}
	v.buffer, v.offsets = v.buffer[:0], append(v.offsets[:0], 0)
	for i := 0; i < v.count && w.err == nil; i++ {
		v.buffer = append(v.buffer, w.prefixed()...)
		v.offsets = append(v.offsets, uint32(len(v.buffer)))
	}
	if v.data = v.buffer; w.err != nil {
		return errPage
	}
	return nil
}

func (v *values) decodeDeltas(size int, src []byte) (err error) {
	if _, ok := skipDeltas(src, v.count); !ok {
		return errPage
	}
	var encoding delta.BinaryPackedEncoding
	if size == 4 {
		var numbers []int32
		if numbers, err = encoding.DecodeInt32(nil, src); err == nil {
			v.buffer, err = binary.Append(v.buffer[:0], binary.LittleEndian, numbers)
		}
	} else {
		var numbers []int64
		if numbers, err = encoding.DecodeInt64(nil, src); err == nil {
			v.buffer, err = binary.Append(v.buffer[:0], binary.LittleEndian, numbers)
		}
	}
	if v.data = v.buffer; err != nil {
		return errPage
	}
	return nil
}

// decodeDeltaBytes reads values stored as their lengths and bytes, after the length that each
// shares with the one before if the encoding has that.
func (v *values) decodeDeltaBytes(encoding format.Encoding, src []byte) error {
	lengths := func() []int32 {
		rest, ok := skipDeltas(src, v.count)
		if !ok {
			return nil
		}
		numbers, err := new(delta.BinaryPackedEncoding).DecodeInt32(nil, src)
		if src = rest; err != nil {
			return nil
		}
		return numbers
	}
	var shared []int32
	if encoding == format.DeltaByteArray {
		if shared = lengths(); len(shared) != v.count {
			return errPage
		}
	}
	own := lengths()
	if len(own) != v.count {
		return errPage
	}
	w := walker{rest: src}
	v.buffer, v.offsets = v.buffer[:0], append(v.offsets[:0], 0)
	for i, length := range own {
		start := len(v.buffer)
		if shared != nil && i > 0 {
			previous := v.buffer[v.offsets[i-1]:]
			if uint(shared[i]) > uint(len(previous)) {
				return errPage
			}
			v.buffer = append(v.buffer, previous[:shared[i]]...)
		}
		if v.buffer = append(v.buffer, w.take(uint64(length))...); w.err != nil {
			return errPage
		} else if start > maxPageBytes {
			return errLongPage
		}
		v.offsets = append(v.offsets, uint32(len(v.buffer)))
	}
	v.data = v.buffer
	return nil
}

// skipDeltas checks that src starts with exactly count delta-encoded integers, and returns what follows.
func skipDeltas(src []byte, count int) (rest []byte, ok bool) {
	w := walker{rest: src}
	block, parts, total := w.varint(), w.varint(), w.varint()
	if w.varint(); total != uint64(count) || parts == 0 || block > 1<<16 || block < 32*min(parts, 1<<16) {
		return nil, false
	}
	for left := int64(count) - 1; left > 0 && w.err == nil; {
		w.varint()
		for _, width := range w.take(parts) {
			if left <= 0 {
				break
			}
			if width > 64 {
				return nil, false
			}
			// Some writers do not pad the last part.
			w.take(min(block/parts*uint64(width)/8, uint64(len(w.rest))))
			left -= int64(block / parts)
		}
	}
	return w.rest, w.err == nil
}

// wholeRuns returns the runs of the RLE and bit-packing hybrid that hold count values, having
// checked that they hold no great number more.
func wholeRuns(src []byte, width, count int) (runs []byte, ok bool) {
	w := walker{rest: src}
	for left := uint64(count); left > 0 && w.err == nil; {
		head := w.varint()
		n, size := head>>1, uint64(width+7)/8
		if n > left+1<<16 {
			return nil, false
		}
		if head&1 == 1 {
			n, size = n*8, n*uint64(width)
		}
		if short := int(size) - len(w.rest); short > 0 && head&1 == 1 && uint64(len(w.rest))*8 >= left*uint64(width) {
			return append(src[:len(src):len(src)], make([]byte, short)...), true // an unpadded last run
		}
		if n > 0 {
			w.take(size)
		}
		left -= min(left, n)
	}
	return src[:len(src)-len(w.rest)], w.err == nil
}

// decodeLevels reads count levels from 0 to most.
func decodeLevels(dst, src []byte, most byte, count int) ([]byte, error) {
	encoding := rle.Encoding{BitWidth: bits.Len8(most)}
	runs, ok := wholeRuns(src, encoding.BitWidth, count)
	if !ok {
		return dst, errPage
	}
	dst, err := encoding.DecodeLevels(dst, runs)
	if err != nil || len(dst) < count {
		return dst, errPage
	}
	return dst[:count], nil
}

// decodeIndexes reads count indexes into a dictionary of the given size.
func decodeIndexes(dst []int32, src []byte, count, size int) ([]int32, error) {
	if count == 0 {
		return dst[:0], nil
	}
	if len(src) == 0 || src[0] > 32 || size == 0 {
		return dst, errPage
	}
	if src[0] == 0 {
		clear(reuse.Resize(&dst, count))
		return dst, nil
	}
	encoding := rle.Encoding{BitWidth: int(src[0])}
	runs, ok := wholeRuns(src[1:], encoding.BitWidth, count)
	if !ok {
		return dst, errPage
	}
	dst, err := encoding.DecodeInt32(dst, runs)
	if err != nil || len(dst) < count {
		return dst, errPage
	}
	for _, i := range dst[:count] {
		if uint(i) >= uint(size) {
			return dst, errPage
		}
	}
	return dst[:count], nil
}
