package grid

import (
	"bytes"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

// A record is one row of cells, from delimited text or a sheet.
type record struct {
	place   int64
	text    []byte
	ends    []int32
	quoted  bool // the first cell was in quotes
	comment bool
	tagged  bool // a comment whose first cell could also be data, such as #ff0000
}

func (r *record) reset(place int64) {
	*r = record{place: place, text: r.text[:0], ends: r.ends[:0]}
}

func (r *record) endCell() { r.ends = append(r.ends, int32(len(r.text))) }

func (r *record) len() int { return len(r.ends) }

// cell returns a trimmed cell, which is empty beyond the record's end.
func (r *record) cell(j int) []byte {
	switch {
	case j >= len(r.ends):
		return nil
	case j == 0:
		return table.TrimCell(r.text[:r.ends[0]])
	}
	return table.TrimCell(r.text[r.ends[j-1]:r.ends[j]])
}

// extent is the number of cells up to the last that is not empty.
func (r *record) extent() int {
	n := r.len()
	for n > 0 && len(r.cell(n-1)) == 0 {
		n--
	}
	return n
}

// filled counts the cells that are not empty.
func (r *record) filled() (n int) {
	for j := range r.len() {
		if len(r.cell(j)) > 0 {
			n++
		}
	}
	return n
}

func (r *record) clone() *record {
	c := *r
	c.text, c.ends = slices.Clone(r.text), slices.Clone(r.ends)
	return &c
}

func (r *record) equal(other *record) bool {
	for j := range max(r.len(), other.len()) {
		if !bytes.Equal(r.cell(j), other.cell(j)) {
			return false
		}
	}
	return true
}

// firstCompound returns the first cell that is a list or a duration, or -1.
func (r *record) firstCompound() int {
	for j := range r.len() {
		if table.IsCompound(r.cell(j)) {
			return j
		}
	}
	return -1
}
