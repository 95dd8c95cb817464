package window

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
)

const (
	// recordNote holds a window's record, as JSON. docs/windows.md describes it.
	recordNote = "window.rows"

	mostProbes  = 128 // of each view in a window, shared among its pieces
	leastProbes = 2   // for each piece
	columnLanes = 32
	timeSlots   = 96
)

// A record lets a window recognise its rows when they come again, in whole or in part, changed or not.
// Its digests are sums, so they do not depend on the order of rows, and two records can be added.
type record struct {
	Pieces []piece `json:"pieces"`
	// Times is a digest of the rows' times. Columns are digests of the cells; a column's name decides its lane.
	Times   uint16              `json:"times"`
	Columns [columnLanes]uint16 `json:"columns"`
	// Slots are digests of the rows in each equal part of the window's time.
	Slots [timeSlots]uint16 `json:"slots"`
	// Latest is the row with the latest time, which an export that overlaps the last one repeats.
	Latest probe `json:"latest"`
}

// A piece is the rows that one file gave to a window, or that were appended to the file between two runs.
type piece struct {
	Rows int64  `json:"rows"`
	Sum  uint64 `json:"sum"`
	// Source is a digest of the paths that the run was given.
	Source uint16        `json:"source"`
	Probes [views]sample `json:"probes"`
	// Untracked rows have no digests. They came from Kafka, Beam, a sketch or an earlier release.
	Untracked bool `json:"untracked,omitempty"`
	// Total stands in for the Sum of untracked rows. It is 0 if it is not known.
	Total float64 `json:"total,omitempty"`
}

// The views of a row. A row in which one column was corrected keeps its time and one half of its columns.
const (
	wholeRow = iota
	itsTime
	firstHalf
	secondHalf
	views
)

// A probe is a hash of one view of a row, with the view in its lowest bits.
type probe uint32

func probeOf(view int, hash uint64) probe { return probe(hash*views) + probe(view) }

// A sample is the least probes of some rows, in order. Any input would choose alike, and equal probes stay together.
type sample []probe

func (s *sample) add(p probe) {
	if len(*s) < mostProbes || p < (*s)[mostProbes-1] {
		at, _ := slices.BinarySearch(*s, p)
		*s = slices.Insert((*s)[:min(len(*s), mostProbes-1)], at, p)
	}
}

func (s sample) MarshalText() ([]byte, error) {
	packed, err := binary.Append(nil, binary.LittleEndian, s)
	return base64.StdEncoding.AppendEncode(nil, packed), err
}

func (s *sample) UnmarshalText(text []byte) error {
	packed, err := base64.StdEncoding.AppendDecode(nil, text)
	for ; len(packed) >= 4; packed = packed[4:] {
		*s = append(*s, probe(binary.LittleEndian.Uint32(packed)))
	}
	return err
}

// recordOf returns the record of a stored window. Rows that it does not account for become an untracked piece.
func recordOf(sketch *streamsw.Sketch) (record, error) {
	var r record
	if note := sketch.Note(recordNote); note == "" {
		if allRows(sketch) > 0 {
			r.Pieces = []piece{untrackedPiece(sketch)}
		}
	} else if json.Unmarshal([]byte(note), &r) != nil || slices.ContainsFunc(r.Pieces, func(p piece) bool { return p.Rows < 1 }) {
		return r, fmt.Errorf("%w: the note %s cannot be read", streamsw.ErrDamaged, recordNote)
	}
	if rest := allRows(sketch) - rowsOf(r.Pieces); rest > 0 {
		r.Pieces = append(r.Pieces, piece{Rows: rest, Untracked: true})
	}
	return r, nil
}

func rowsOf(pieces []piece) (rows int64) {
	for _, p := range pieces {
		rows += p.Rows
	}
	return rows
}

func sumOf(pieces []piece) (sum uint64) {
	for _, p := range pieces {
		sum += p.Sum
	}
	return sum
}

// add takes in the record of further rows.
func (r *record) add(other *record) {
	r.Pieces = append(r.Pieces, other.Pieces...)
	r.Times += other.Times
	for lane, digest := range other.Columns {
		r.Columns[lane] += digest
	}
	for slot, digest := range other.Slots {
		r.Slots[slot] += digest
	}
}

// saveIn writes the record into the window that it describes.
func (r *record) saveIn(sketch *streamsw.Sketch) {
	rows := rowsOf(r.Pieces)
	for i := range r.Pieces {
		r.Pieces[i].thin(rows)
	}
	note, _ := json.Marshal(r) // it holds only finite numbers
	sketch.SetNote(recordNote, string(note))
}

// thin keeps the piece's share of the probes of a window with so many rows.
func (p *piece) thin(rows int64) {
	keep := int(max(leastProbes, mostProbes*p.Rows/rows))
	if p.Untracked {
		keep = 0 // those of version 2 would let a guess at a cell be confirmed
	}
	for view, probes := range p.Probes {
		p.Probes[view] = slices.Clone(probes[:min(keep, len(probes))])
	}
}
