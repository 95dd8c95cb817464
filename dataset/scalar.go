package dataset

import (
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"github.com/streamsw/streamsw/dataset/internal/number"
)

// A scalar is the binary form of a number.
type scalar struct {
	class     byte // 'f', 'i', 'u' or 'b' as in NumPy
	size      int
	bigEndian bool
}

var hostIsBigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

func (s scalar) valid() bool {
	switch s.class {
	case 'b':
		return s.size == 1
	case 'f':
		return s.size == 2 || s.size == 4 || s.size == 8
	case 'i', 'u':
		return s.size == 1 || s.size == 2 || s.size == 4 || s.size == 8
	}
	return false
}

// isNative reports whether the bytes are already those of a Go float of the given size.
func (s scalar) isNative(size int) bool {
	return s.class == 'f' && s.size == size && s.bigEndian == hostIsBigEndian
}

// decode fills dst from consecutive numbers in raw, whose bytes it may reorder.
func (s scalar) decode(dst []float64, raw []byte) {
	if s.bigEndian && s.size > 1 {
		for i := range dst {
			slices.Reverse(raw[i*s.size:][:s.size])
		}
	}
	le := binary.LittleEndian
	switch {
	case s.class == 'f' && s.size == 8:
		for i := range dst {
			dst[i] = math.Float64frombits(le.Uint64(raw[8*i:]))
		}
	case s.class == 'f' && s.size == 4:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(le.Uint32(raw[4*i:])))
		}
	case s.class == 'f':
		for i := range dst {
			dst[i] = number.Half(le.Uint16(raw[2*i:]))
		}
	case s.class != 'i' && s.size == 1:
		for i := range dst {
			dst[i] = float64(raw[i])
		}
	default:
		unused := 64 - 8*s.size
		for i := range dst {
			var word [8]byte
			copy(word[:], raw[i*s.size:][:s.size])
			if bits := le.Uint64(word[:]); s.class == 'i' {
				dst[i] = float64(int64(bits<<unused) >> unused)
			} else {
				dst[i] = float64(bits)
			}
		}
	}
}

// bytesOf lets a file be read straight into numbers.
func bytesOf[F float32 | float64](values []F) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(F(0))))
}
