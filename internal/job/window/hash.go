package window

import (
	"math"
	"math/bits"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/schema"
)

// Folders store these hashes, so nothing in this file may ever change its results.

// From leastIdentifier on, a whole number has more than eight bits, and could name a person as an account number does.
const leastIdentifier = 256

// A hasher hashes the rows of one table. A column counts by its name, and a blank cell not at all, so columns may come
// in any order or appear late.
type hasher struct {
	*dataset.Batch
	width int
	names []uint64 // a hash of each column's
}

func newHasher(t *dataset.Batch) *hasher {
	h := &hasher{t, len(t.Values) / t.Rows, make([]uint64, len(t.Schema))}
	for i, column := range t.Schema {
		h.names[i] = hashText([]byte(schema.Key(column.Name)))
	}
	return h
}

// views returns the hashes of a row at a moment, and adds each cell to its column's digest.
//
// Text and such numbers count by eight bits alone. One in 256 of all wrong guesses at such a cell thus fits as
// well as the right one, whatever else is known of the row.
func (h *hasher) views(row int, moment int64, digests *[columnLanes]uint16) (hashes [views]uint64) {
	for i := range h.Schema {
		column, cells := &h.Schema[i], &h.Cells[i]
		number := math.NaN()
		switch {
		case column.Kind == schema.Other || column.Reason == schema.SavedIndex:
		case column.Offset >= 0 && column.Kind == schema.Number:
			number = h.Values[row*h.width+column.Offset]
		case len(cells.Numbers) > 0:
			number = cells.Numbers[row]
		}
		content := math.Float64bits(number)
		switch {
		case column.Kind != schema.Other && len(cells.Text) > 0 && len(cells.Text[row]) > 0:
			content = hashText(cells.Text[row]) >> 56
		case math.IsNaN(number):
			continue
		case math.Abs(number) >= leastIdentifier && number == math.Trunc(number):
			content = mix(0, content) >> 56
		}
		hash := mix(mix(h.names[i], content), 0)
		digests[h.names[i]%columnLanes] += uint16(hash)
		hashes[firstHalf+h.names[i]%2] += hash
	}
	hashes[itsTime] = mix(mix(0, uint64(moment)), 0)
	cells := mix(hashes[firstHalf]+hashes[secondHalf], math.Float64bits(weightOf(h.Batch, row)))
	hashes[wholeRow] = mix(mix(cells, hashes[itsTime]), 0)
	return hashes
}

func weightOf(t *dataset.Batch, row int) float64 {
	if len(t.Weights) == 0 {
		return 1
	}
	return t.Weights[row]
}

// hashText is FNV-1a, mixed so that all its bits serve.
func hashText(text []byte) uint64 {
	hash := uint64(0xcbf29ce484222325)
	for _, c := range text {
		hash = (hash ^ uint64(c)) * 0x100000001b3
	}
	return mix(hash, 0)
}

func mix(hash, word uint64) uint64 {
	high, low := bits.Mul64(hash^word^0x9e3779b97f4a7c15, 0xd1b54a32d192ed03)
	return high ^ low
}
