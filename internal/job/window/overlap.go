package window

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
)

const (
	// sampleNote lists, in a window's sketch, the least hashes of its rows: a sample that any input would choose alike.
	sampleNote = "window.sample"
	sampleSize = 32
	// convincing is how many sampled rows must come again to rule out a coincidence.
	convincing = 4
)

// An overlap finds rows that a window holds already, in input that the ledger does not recognise: an export of the
// last seven days, say, or a file that was sorted anew.
type overlap struct {
	earlier []uint64 // the sample of earlier runs, or none if rows repeat anyway
	wanted  int      // how many more of those would be convincing
	sample  []uint64 // sorted; a row that repeats stands in it again
}

// WatchOverlaps has each window keep a sample of the rows that AddTable brings. If refuse is set, rows that a window
// held before this call are an [ErrRepeated].
func (f *Folder) WatchOverlaps(refuse bool) {
	f.overlaps = map[int64]*overlap{}
	f.buffer.Inspect = func(window int64, sketch *streamsw.Sketch, rows *dataset.Table) error {
		if f.overlaps[window] == nil {
			f.overlaps[window] = newOverlap(sketch.Note(sampleNote))
		}
		if f.overlaps[window].add(rows) && refuse {
			return fmt.Errorf("%w: the window %s holds some of them already", ErrRepeated, Name(window))
		}
		return nil
	}
}

func newOverlap(note string) *overlap {
	o := new(overlap)
	for entry := range strings.FieldsSeq(note) {
		if hash, err := strconv.ParseUint(entry, 16, 64); err == nil {
			o.sample = append(o.sample, hash)
		}
	}
	slices.Sort(o.sample)
	if distinct := slices.Compact(slices.Clone(o.sample)); len(distinct) == len(o.sample) {
		o.earlier, o.wanted = distinct, min(convincing, len(distinct))
	}
	return o
}

// add samples rows, and reports whether it is now clear that some were added before.
func (o *overlap) add(t *dataset.Table) (repeated bool) {
	for i := range t.Rows {
		hash := hashRow(t, i)
		if len(o.earlier) > 0 && hash <= o.earlier[len(o.earlier)-1] {
			if at, found := slices.BinarySearch(o.earlier, hash); found {
				o.earlier, o.wanted = slices.Delete(o.earlier, at, at+1), o.wanted-1
				repeated = repeated || o.wanted == 0
			}
		}
		if len(o.sample) < sampleSize || hash < o.sample[sampleSize-1] {
			at, _ := slices.BinarySearch(o.sample, hash)
			o.sample = slices.Insert(o.sample, at, hash)[:min(len(o.sample)+1, sampleSize)]
		}
	}
	return repeated
}

func (o *overlap) String() string { return strings.Trim(fmt.Sprintf("%x", o.sample), "[]") }
