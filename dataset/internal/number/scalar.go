package number

import (
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"github.com/streamsw/streamsw/internal/kernel"
)

// A Scalar is the binary form of a number.
type Scalar struct {
	Class     byte // 'f', 'i', 'u' or 'b' as in NumPy
	Size      int
	BigEndian bool
}

var hostIsBigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// Valid reports whether s is a type that can be decoded.
func (s Scalar) Valid() bool {
	switch s.Class {
	case 'b':
		return s.Size == 1
	case 'f':
		return s.Size == 2 || s.Size == 4 || s.Size == 8
	case 'i', 'u':
		return s.Size == 1 || s.Size == 2 || s.Size == 4 || s.Size == 8
	}
	return false
}

// IsNative reports whether the bytes are already those of a Go float of the given size.
func (s Scalar) IsNative(size int) bool {
	return s.Class == 'f' && s.Size == size && s.BigEndian == hostIsBigEndian
}

// Decode fills dst from consecutive numbers in raw, whose bytes it may reorder.
func (s Scalar) Decode(dst []float64, raw []byte) {
	if s.BigEndian && s.Size > 1 {
		for i := range dst {
			slices.Reverse(raw[i*s.Size:][:s.Size])
		}
	}
	le, start := binary.LittleEndian, unsafe.Pointer(unsafe.SliceData(raw))
	switch {
	case s.Class == 'f' && s.Size == 8 && !hostIsBigEndian:
		copy(BytesOf(dst), raw[:8*len(dst)])
	case s.Class == 'f' && s.Size == 8:
		for i := range dst {
			dst[i] = math.Float64frombits(le.Uint64(raw[8*i:]))
		}
	case s.Class == 'f' && s.Size == 4 && !hostIsBigEndian && uintptr(start)%4 == 0:
		kernel.Widen(dst, unsafe.Slice((*float32)(start), len(raw)/4)[:len(dst)])
	case s.Class == 'f' && s.Size == 4:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(le.Uint32(raw[4*i:])))
		}
	case s.Class == 'f':
		for i := range dst {
			dst[i] = Half(le.Uint16(raw[2*i:]))
		}
	case s.Class != 'i' && s.Size == 1:
		for i := range dst {
			dst[i] = float64(raw[i])
		}
	default:
		unused := 64 - 8*s.Size
		for i := range dst {
			var word [8]byte
			copy(word[:], raw[i*s.Size:][:s.Size])
			bits := le.Uint64(word[:])
			if s.Class == 'i' {
				dst[i] = float64(int64(bits<<unused) >> unused)
			} else {
				dst[i] = float64(bits)
			}
		}
	}
}

// BytesOf lets a file be read straight into numbers.
func BytesOf[F float32 | float64](values []F) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(F(0))))
}
