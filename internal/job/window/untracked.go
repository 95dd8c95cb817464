package window

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"hash"
	"hash/crc32"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
)

// Windows without a record are recognised by the total of their numbers, which any sketch has, and by what earlier
// releases kept: version 1 a hash of each run, and version 2 a hash of each file and a sample of each window's rows.
const (
	sampleNote = "window.sample"
	runsNote   = "window.runs"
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
			p.Probes[wholeRow] = append(p.Probes[wholeRow], probeOf(wholeRow, hash))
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

// oldInputs recognises the runs that version 1 added to a folder, and the files that version 2 did.
type oldInputs struct {
	runs  map[string]bool
	files map[uint64]bool
	run   hash.Hash // of the rows so far
	file  uint64
}

// oldInputsOf returns nil if there are none.
func oldInputsOf(index *streamsw.Sketch) *oldInputs {
	if index == nil || index.Note(runsNote)+index.Note(filesNote) == "" {
		return nil
	}
	o := &oldInputs{runs: map[string]bool{}, files: map[uint64]bool{}, run: sha256.New()}
	for digest := range strings.FieldsSeq(index.Note(runsNote)) {
		o.runs[digest] = true
	}
	for entry := range strings.FieldsSeq(index.Note(filesNote)) {
		_, rest, _ := strings.Cut(entry, ":")
		digest, _, _ := strings.Cut(rest, ":")
		if hash, err := strconv.ParseUint(digest, 16, 64); err == nil {
			o.files[hash] = true
		}
	}
	return o
}

// add takes the input's next row, and reports whether it is the last of such a run or file.
func (o *oldInputs) add(t *dataset.Batch, row int) (endsRun, endsFile bool) {
	if t.Positions[row] == t.PartStart+1 {
		o.file = 0
	}
	o.file = mix(o.file, hashOfVersion2(t, row))
	if len(o.runs) > 0 {
		width := len(t.Values) / t.Rows
		for _, field := range []any{t.Times[row].UnixMicro(), weightOf(t, row), t.Values[row*width:][:width]} {
			_ = binary.Write(o.run, binary.LittleEndian, field) // a hash takes anything
		}
		endsRun = o.runs[hex.EncodeToString(o.run.Sum(nil)[:12])]
	}
	return endsRun, o.files[o.file]
}

// hashOfVersion2 is the hash of a row in those samples. That of a file mixes its rows' in their order.
func hashOfVersion2(t *dataset.Batch, row int) uint64 {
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
