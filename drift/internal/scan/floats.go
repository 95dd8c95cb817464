package scan

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
)

// Floats is a slice that JSON holds exactly and compactly, as base64 of its little-endian bytes.
type Floats[T kernel.Float] []T

// MarshalText implements encoding.TextMarshaler.
func (f Floats[T]) MarshalText() ([]byte, error) {
	raw, err := binary.Append(nil, binary.LittleEndian, []T(f))
	return base64.StdEncoding.AppendEncode(nil, raw), err
}

// UnmarshalText implements encoding.TextUnmarshaler. It refuses values that are not finite.
func (f *Floats[T]) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return err
	}
	size := binary.Size(T(0))
	values := make([]T, len(raw)/size)
	if _, err := binary.Decode(raw, binary.LittleEndian, values); err != nil {
		return err
	}
	if len(raw)%size != 0 || slices.ContainsFunc(values, func(x T) bool { return !(math.Abs(float64(x)) <= math.MaxFloat64) }) {
		return errors.New("an array is not of finite numbers")
	}
	*f = values
	return nil
}
