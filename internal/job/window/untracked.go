package window

import (
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
)

// Windows without a record are recognised by the total of their numbers, which any sketch has, and by what version 2
// kept: in each window a sample of its rows' hashes, and in the index a hash of each file.
const (
	sampleNote = "window.sample"
	filesNote  = "window.files"
)

// untrackedPiece stands for all the rows of a window without a record.
func untrackedPiece(sketch *streamsw.Sketch) piece {
	p := piece{Rows: allRows(sketch), Untracked: true}
	for j, column := range sketch.Columns() {
		p.Total += float64(column.Missing) * float64(j+1)
		if sketch.Rows() > 0 {
			p.Total += column.Mean * sketch.Weight()
		}
	}
	if math.IsNaN(p.Total) || math.IsInf(p.Total, 0) {
		p.Total = 0
	}
	for entry := range strings.FieldsSeq(sketch.Note(sampleNote)) {
		if hash, err := strconv.ParseUint(entry, 16, 64); err == nil {
			p.Probes = append(p.Probes, probe(hash))
		}
	}
	return p
}

// A total adds up the numbers of complete rows, and for each blank the number of its column.
type total struct{ sum, magnitude float64 }

func (t *total) add(values []float64, weight float64) {
	complete := !slices.ContainsFunc(values, math.IsNaN)
	for j, value := range values {
		if math.IsNaN(value) {
			t.sum += float64(j + 1)
		} else if complete {
			t.sum += value * weight
			t.magnitude += math.Abs(value * weight)
		}
	}
}

// is reports whether the total is that of an untracked piece, but for rounding.
func (t total) is(p *piece) bool { return p.Total != 0 && math.Abs(t.sum-p.Total) <= 1e-11*t.magnitude }

// filesOfVersion2 returns the hashes of the files that version 2 added to a folder.
func filesOfVersion2(index *streamsw.Sketch) map[uint64]bool {
	files := map[uint64]bool{}
	for entry := range strings.FieldsSeq(index.Note(filesNote)) {
		var head, hash uint64
		if _, err := fmt.Sscanf(entry, "%x:%x", &head, &hash); err == nil {
			files[hash] = true
		}
	}
	return files
}

// hashOfVersion2 is the hash of a row in those samples. That of a file mixes its rows' in their order.
func hashOfVersion2(t *dataset.Table, row int) uint64 {
	width := len(t.Values) / t.Rows
	hash := mix(0, uint64(t.Times[row].UnixMicro()))
	if len(t.Weights) > 0 {
		hash = mix(hash, math.Float64bits(t.Weights[row]))
	}
	for _, value := range t.Values[row*width:][:width] {
		if math.IsNaN(value) {
			value = math.Inf(1)
		}
		hash = mix(hash, math.Float64bits(value))
	}
	var others uint64
	for _, cells := range t.Cells {
		if len(cells.Numbers) > 0 && !math.IsNaN(cells.Numbers[row]) {
			others += mix(1, math.Float64bits(cells.Numbers[row]))
		} else if len(cells.Text) > 0 && len(cells.Text[row]) > 0 {
			others += mix(2, uint64(crc32.ChecksumIEEE(cells.Text[row])))
		}
	}
	return mix(hash, others)
}
