package ingest

import (
	"math"
	"math/bits"
	"strings"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/profile"
	"github.com/streamsw/streamsw/internal/summary/strata"
)

// startHashes begins a hash of each row that has weight, from its values and its time. Its other filled cells are added
// to that, so the order of the columns does not matter. Files depend on it, as docs/format.md describes.
func (b *batch) startHashes() {
	rows := b.rowsWithWeight()
	hashes := reuse.Resize(&b.hashes, len(rows))
	for len(b.keys) < b.width {
		b.keys = append(b.keys, category.Mix(uint64(len(b.keys)+1))|1)
	}
	keys := b.keys[:b.width]
	if len(b.Values32) > 0 {
		// The kernel converts several times as fast as a loop would.
		wide := reuse.Resize(&b.numbers, b.width)
		for i, row := range rows {
			kernel.Widen(wide, b.Values32[row*b.width:][:b.width])
			hashes[i] = hashValues(wide, keys)
		}
	} else {
		for i, row := range rows {
			hashes[i] = hashValues(b.Values[row*len(keys):], keys)
		}
	}
	if len(b.Times) > 0 {
		for i, row := range rows {
			hashes[i] += category.Mix(uint64(b.Times[row].UnixNano()))
		}
	}
}

func (b *batch) finishHashes() []uint64 {
	for i, h := range b.hashes {
		b.hashes[i] = category.Mix(h)
	}
	return b.hashes
}

// cellKey is what a hash of a column's cell is multiplied by. It is 0 for the element drawn from a list, in which equal
// rows may differ.
func cellKey(column string) uint64 {
	if strings.HasSuffix(column, schema.ElementSuffix) {
		return 0
	}
	return category.Hash(schema.Key(column)) | 1
}

// hashValues sums each value's bits times a key of its column. The bits are rotated, since whole numbers differ only in
// the highest ones.
func hashValues(values []float64, keys []uint64) (sum uint64) {
	for j, v := range values[:len(keys)] {
		sum += bits.RotateLeft64(math.Float64bits(v), 32) * keys[j]
	}
	return sum
}

// describeStrata adds the numbers of some rows to the group of each of their texts.
func (b *batch) describeStrata(p *profile.Profile, columns []*profile.Column) {
	if b.width == 0 {
		return
	}
	rows, numbers := b.rowsWithWeight(), reuse.Resize(&b.numbers, p.StrataWidth())
	read := func(i int) ([]float64, float64) {
		for slot := range numbers {
			numbers[slot] = b.value(rows[i], p.StrataOffset(slot))
		}
		return numbers, b.weight(rows[i])
	}
	b.textFields = b.textFields[:0]
	for field, cells := range b.Cells {
		if len(cells.Text) > 0 && b.Schema[field].Kind == schema.Text {
			b.textFields = append(b.textFields, field)
		}
	}
	p.Sample(len(rows), read, func(i int, row *strata.Row) {
		for _, field := range b.textFields {
			if text := b.Cells[field].Text[rows[i]]; len(text) > 0 {
				columns[field].Strata.Add(text, row)
			}
		}
	})
}
