package ingest

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strings"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/profile"
	"github.com/streamsw/streamsw/internal/summary/strata"
)

// golden is 2^64 over the golden ratio.
const golden = 0x9e3779b97f4a7c15

// mix takes two rounds, since sums of one would collide for rows of small whole numbers.
func mix(x uint64) uint64 {
	high, low := bits.Mul64(x, golden)
	high, low = bits.Mul64(high^low, golden)
	return high ^ low
}

func hashText(key uint64, text []byte) uint64 {
	for ; len(text) >= 8; text = text[8:] {
		key = mix(key ^ binary.LittleEndian.Uint64(text))
	}
	last := uint64(1)
	for _, c := range text {
		last = last<<8 | uint64(c)
	}
	return mix(key ^ last)
}

// hashRows returns a hash of each row that has weight. It is a sum over the filled cells, so the order of the columns
// does not matter. Files depend on it, as docs/format.md describes.
func (b *batch) hashRows() []uint64 {
	rows := b.weighty()
	hashes := reuse.Resize(&b.hashes, len(rows))
	if len(b.Values32) > 0 {
		hashValues(hashes, b.Values32, b.width, rows)
	} else {
		hashValues(hashes, b.Values, b.width, rows)
	}
	for field, cells := range b.Cells {
		if len(cells.Text)+len(cells.Numbers) == 0 || strings.HasSuffix(b.Schema[field].Name, schema.ElementSuffix) {
			continue
		}
		key := hashText(0, []byte(schema.Key(b.Schema[field].Name)))
		for i, row := range rows {
			if len(cells.Text) > 0 && len(cells.Text[row]) > 0 {
				hashes[i] += hashText(key, cells.Text[row])
			} else if len(cells.Numbers) > 0 && !math.IsNaN(cells.Numbers[row]) {
				hashes[i] += mix(key ^ math.Float64bits(cells.Numbers[row]+0))
			}
		}
	}
	for i, row := range rows {
		if len(b.Times) > 0 {
			hashes[i] += mix(uint64(b.Times[row].UnixNano()))
		}
		hashes[i] = mix(hashes[i])
	}
	return hashes
}

func hashValues[T kernel.Float](hashes []uint64, values []T, width int, rows []int) {
	for i, row := range rows {
		var sum, key uint64
		for _, v := range values[row*width:][:width] {
			key += golden
			if v == v {
				sum += mix(key ^ math.Float64bits(float64(v)+0))
			}
		}
		hashes[i] = sum
	}
}

// describeStrata adds the numbers of some rows to the group of each of their texts.
func (b *batch) describeStrata(p *profile.Profile, columns []*profile.Column) {
	b.textFields = b.textFields[:0]
	for field, cells := range b.Cells {
		if b.width > 0 && len(cells.Text) > 0 && b.Schema[field].Kind == schema.Text {
			b.textFields = append(b.textFields, field)
		}
	}
	rows, numbers := b.weighty(), reuse.Resize(&b.strataRow, p.StrataWidth())
	p.Sample(len(rows), func(i int, standsFor float64) {
		if len(b.textFields) == 0 {
			return
		}
		row := rows[i]
		for slot := range numbers {
			numbers[slot] = strata.NumberOf(b.value(row, p.StrataOffset(slot)))
		}
		for _, field := range b.textFields {
			if text := b.Cells[field].Text[row]; len(text) > 0 {
				columns[field].Strata.Add(text, numbers, standsFor*b.weight(row))
			}
		}
	})
}
