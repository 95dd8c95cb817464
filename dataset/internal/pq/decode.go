package pq

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/parquet-go/bitpack/unsafecast"
	"github.com/parquet-go/parquet-go/encoding/bytestreamsplit"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/plain"
	"github.com/parquet-go/parquet-go/format"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

var (
	errPage     = errors.New("a page is damaged")
	errLongPage = fmt.Errorf("a page is larger than the limit of %d MiB and of %d times its stored size; write the file with smaller pages or row groups",
		maxPageBytes>>20, maxExpansion)
)

// values are those of a page that are not null, each as PLAIN would store it.
type values struct {
	data        []byte
	offsets     []uint32 // if their size varies
	count       int
	mayBePadded bool // so that there seem to be more

	buffer   []byte
	integers []int64
}

func (v *values) at(i, size int) []byte {
	if size == 0 {
		return v.data[v.offsets[i]:v.offsets[i+1]]
	}
	return v.data[i*size:][:size]
}

// decode replaces v by the values in src, which it may overwrite and keep. They may take up to limit bytes.
func (v *values) decode(l *Leaf, encoding format.Encoding, src []byte, limit int) (err error) {
	isBytes := l.physical == format.ByteArray
	v.mayBePadded = encoding == format.Plain
	switch {
	case len(src) == 0: // a page of nulls
		v.count = 0
		return nil
	case encoding == format.Plain && isBytes:
		v.data, v.offsets, err = new(plain.Encoding).DecodeByteArray(src[:0:len(src)], src[:len(src):len(src)], v.offsets)
	case encoding == format.Plain:
		v.data = src
	case encoding == format.ByteStreamSplit && !isBytes:
		err = v.decodeSplit(src, l.size)
	case encoding == format.DeltaBinaryPacked && (l.physical == format.Int32 || l.physical == format.Int64):
		err = v.decodeIntegers(src, l.size, limit)
	case encoding == format.DeltaLengthByteArray && isBytes:
		if _, err = skipDeltas(src, limit); err == nil {
			v.buffer, v.offsets, err = new(delta.LengthByteArrayEncoding).DecodeByteArray(v.buffer, src, v.offsets)
			v.data = v.buffer
		}
	case encoding == format.DeltaByteArray && (isBytes || l.physical == format.FixedLenByteArray):
		err = v.decodePrefixed(src, l.size, limit)
	default:
		return fmt.Errorf("a page is damaged, or its encoding %s is not supported for this type", encoding)
	}
	if err != nil && !errors.Is(err, errLongPage) {
		return errPage
	}
	if isBytes {
		v.count = len(v.offsets) - 1
	} else {
		v.count = len(v.data) / l.size
	}
	return err
}

// decodeSplit only moves bytes, for which parquet-go has vector code if a value has 4 or 8.
func (v *values) decodeSplit(src []byte, size int) (err error) {
	var split bytestreamsplit.Encoding
	v.data = reuse.Resize(&v.buffer, len(src))
	switch size {
	case 4:
		_, err = split.DecodeFloat(unsafecast.Slice[float32](v.data), src)
	case 8:
		_, err = split.DecodeDouble(unsafecast.Slice[float64](v.data), src)
	default:
		_, err = split.DecodeFixedLenByteArray(v.data, src, size)
	}
	return err
}

// decodeIntegers always sums in 64 bits. The low half is then right for INT32 whether the writer wrapped its
// differences in 32 bits or, as DuckDB does, let them take 33, which parquet-go's DecodeInt32 reads wrongly.
func (v *values) decodeIntegers(src []byte, size, limit int) error {
	_, err := skipDeltas(src, limit)
	if err != nil {
		return err
	}
	v.integers, err = new(delta.BinaryPackedEncoding).DecodeInt64(v.integers, src)
	end := len(v.integers) * size
	v.data = reuse.Resize(&v.buffer, end+4)[:end] // each is written in 8 bytes
	for i, n := range v.integers {
		binary.LittleEndian.PutUint64(v.buffer[i*size:], uint64(n))
	}
	return err
}

// decodePrefixed reads DELTA_BYTE_ARRAY, in which each value repeats a stated length of the one before.
func (v *values) decodePrefixed(src []byte, size, limit int) error {
	suffixes, err := skipDeltas(src, limit)
	if err == nil {
		_, err = skipDeltas(suffixes, limit)
	}
	if err == nil {
		v.integers, err = new(delta.BinaryPackedEncoding).DecodeInt64(v.integers, src)
	}
	if err != nil {
		return err
	}
	for _, repeated := range v.integers {
		if uint64(repeated) > uint64(limit) {
			return errLongPage
		}
		limit -= int(repeated)
	}
	v.buffer, v.offsets, err = new(delta.ByteArrayEncoding).DecodeByteArray(v.buffer, src, v.offsets)
	v.data = v.buffer
	if size > 0 && len(v.data) != size*len(v.integers) {
		return errPage
	}
	return err
}

// skipDeltas returns what follows integers in DELTA_BINARY_PACKED, once it has seen that they fit in limit bytes.
func skipDeltas(src []byte, limit int) ([]byte, error) {
	w := walker{rest: src}
	block, parts, count, _ := w.varint(), w.varint(), w.varint(), w.varint() // the last is the first value
	if parts == 0 || block < parts || block > 1<<24 {
		return nil, errPage
	} else if count > uint64(limit)/8 {
		return nil, errLongPage
	}
	for seen := uint64(1); seen < count && w.err == nil; {
		w.varint() // the least difference
		for _, width := range w.take(parts) {
			if seen < count {
				w.take(min(block/parts*uint64(width)/8, uint64(len(w.rest)))) // some writers do not pad the last
				seen += block / parts
			}
		}
	}
	return w.rest, w.err
}
