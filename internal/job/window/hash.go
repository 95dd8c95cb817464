package window

import (
	"hash/crc32"
	"math"
	"math/bits"

	"github.com/streamsw/streamsw/dataset"
)

// Folders store these hashes, so nothing in this file may ever change its results.

// hashRow identifies a row by its time, weight and cells, wherever it stands in the input.
func hashRow(t *dataset.Table, i int) uint64 {
	width := len(t.Values) / t.Rows
	hash := mix(0, uint64(t.Times[i].UnixMicro()))
	if len(t.Weights) > 0 {
		hash = mix(hash, math.Float64bits(t.Weights[i]))
	}
	for _, value := range t.Values[i*width:][:width] {
		hash = mixNumber(hash, value)
	}
	var others uint64 // a sum, to which a blank adds nothing, since a column may first appear late
	for _, cells := range t.Cells {
		if len(cells.Numbers) > 0 && !math.IsNaN(cells.Numbers[i]) {
			others += mixNumber(1, cells.Numbers[i])
		} else if len(cells.Text) > 0 && len(cells.Text[i]) > 0 {
			others += mix(2, uint64(crc32.ChecksumIEEE(cells.Text[i])))
		}
	}
	return mix(hash, others)
}

func mixNumber(hash uint64, value float64) uint64 {
	if math.IsNaN(value) {
		value = math.Inf(1) // NaN has many encodings
	}
	return mix(hash, math.Float64bits(value))
}

func mix(hash, word uint64) uint64 {
	high, low := bits.Mul64(hash^word^0x9e3779b97f4a7c15, 0xd1b54a32d192ed03)
	return high ^ low
}
