package pq

import (
	"encoding/binary"

	"github.com/parquet-go/bitpack"
	"github.com/parquet-go/parquet-go/encoding/rle"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// runs holds levels, booleans or indexes into a dictionary, in the hybrid of run lengths and bit packing. A few bytes
// can stand for billions of values, and parquet-go decodes all that it is given, so it is given a piece at a time.
type runs[T byte | int32] struct {
	walker
	width    int
	left     uint64 // values of the current run
	isPacked bool
	repeated []byte // the value of a run that is not packed

	piece          []byte
	decoded, spare []T // bit packing gives up to 7 values more than are asked for
}

// reset starts on other runs, in the same memory.
func (r *runs[T]) reset(src []byte, width int) {
	*r = runs[T]{walker: walker{rest: src}, width: width, piece: r.piece, decoded: r.decoded}
}

// read returns the next values, which are valid until it is called again.
func (r *runs[T]) read(count int, decode func(*rle.Encoding, []T, []byte) ([]T, error)) ([]T, error) {
	reuse.Resize(&r.decoded, count+8)
	if r.width == 0 {
		clear(r.decoded)
		return r.decoded[:count], nil
	}
	values := append(r.decoded[:0], r.spare...)
	fresh, err := decode(&rle.Encoding{BitWidth: r.width}, values[len(values):], r.cut(count-len(values)))
	values = append(values, fresh...)
	if err != nil || r.err != nil || len(values) < count {
		return nil, errPage
	}
	r.spare = values[count:]
	return values[:count], nil
}

// cut returns stored runs that hold the next values.
func (r *runs[T]) cut(count int) []byte {
	r.piece = r.piece[:0]
	for count > 0 && r.err == nil {
		if r.left == 0 {
			r.startRun()
			continue
		}
		n := min(r.left, uint64(count))
		if r.isPacked {
			groups := (n + 7) / 8
			size := int(groups) * r.width
			stored := r.take(uint64(min(size, len(r.rest)))) // some writers do not pad the last group
			if 8*len(stored) < int(n)*r.width {
				r.fail(errPage)
			}
			r.piece = append(binary.AppendUvarint(r.piece, groups<<1|1), stored...)
			r.piece, n = append(r.piece, make([]byte, size-len(stored))...), 8*groups
		} else {
			r.piece = append(binary.AppendUvarint(r.piece, n<<1), r.repeated...)
		}
		r.left, count = r.left-n, count-int(n)
	}
	size := len(r.piece)
	r.piece = append(r.piece, make([]byte, bitpack.PaddingInt32)...) // spares parquet-go a copy
	return r.piece[:size]
}

func (r *runs[T]) startRun() {
	head := r.varint()
	r.left, r.isPacked = min(head>>1, 1<<40), head&1 == 1
	if r.isPacked {
		r.left *= 8
	} else {
		r.repeated = r.take(uint64(r.width+7) / 8)
	}
}
