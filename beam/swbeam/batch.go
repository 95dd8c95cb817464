package swbeam

import (
	"encoding/binary"
	"errors"
	"math"
)

// Batch is one element of the input. Beam's cost is per element, so put some thousands of rows in each.
type Batch struct {
	Rows    []float64 // row-major
	Weights []float64 // one a row, or nil
}

// encodeBatch writes the number of values in Rows, then Rows and Weights, as little-endian 64-bit words.
func encodeBatch(batch Batch) []byte {
	encoded := make([]byte, 0, 8*(1+len(batch.Rows)+len(batch.Weights)))
	encoded = binary.LittleEndian.AppendUint64(encoded, uint64(len(batch.Rows)))
	for _, values := range [][]float64{batch.Rows, batch.Weights} {
		for _, value := range values {
			encoded = binary.LittleEndian.AppendUint64(encoded, math.Float64bits(value))
		}
	}
	return encoded
}

func decodeBatch(encoded []byte) (Batch, error) {
	if len(encoded) < 8 || len(encoded)%8 != 0 || binary.LittleEndian.Uint64(encoded) >= uint64(len(encoded)/8) {
		return Batch{}, errors.New("swbeam: damaged batch")
	}
	values := make([]float64, len(encoded)/8-1)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(encoded[8*(i+1):]))
	}
	count := binary.LittleEndian.Uint64(encoded)
	return Batch{values[:count:count], values[count:]}, nil
}
