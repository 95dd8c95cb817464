package window

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"hash"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset"
)

// runsNote is how version 1 recognised input: by a digest of all the rows of each run.
const runsNote = "window.runs"

// OldRuns finds how many of an input's first rows a run of version 1 has added.
type OldRuns struct {
	digests []string
	hash    hash.Hash
	// Rows is the length of the longest such run so far.
	Rows int64
}

// OldRuns returns nil unless version 1 has added files to the folder.
func (f *Folder) OldRuns() *OldRuns {
	if f.index == nil || f.index.Note(runsNote) == "" {
		return nil
	}
	return &OldRuns{digests: slices.Sorted(strings.FieldsSeq(f.index.Note(runsNote))), hash: sha256.New()}
}

// Add takes the input's next rows.
func (o *OldRuns) Add(t *dataset.Table) {
	var encoded, sum []byte
	width := len(t.Values) / t.Rows
	for i := range t.Rows {
		weight := 1.0
		if len(t.Weights) > 0 {
			weight = t.Weights[i]
		}
		encoded = binary.LittleEndian.AppendUint64(encoded[:0], uint64(t.Times[i].UnixMicro()))
		encoded = binary.LittleEndian.AppendUint64(encoded, math.Float64bits(weight))
		for _, value := range t.Values[i*width:][:width] {
			encoded = binary.LittleEndian.AppendUint64(encoded, math.Float64bits(value))
		}
		o.hash.Write(encoded)
		sum = o.hash.Sum(sum[:0])
		if _, found := slices.BinarySearch(o.digests, hex.EncodeToString(sum[:12])); found {
			o.Rows = t.Positions[i]
		}
	}
}
