package window

import (
	"cmp"
	"maps"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
)

const (
	bufferBytes  = 8 << 20
	pendingBytes = 512 // roughly what an empty table and its map entry take
)

// A Buffer sorts rows into windows, so that each window's sketch can take many at once. A window is any int64.
//
// One sketch is open at a time. That of the latest rows stays open, so rows that come in order cost each window one
// Load and one Store.
type Buffer struct {
	// Load returns a window's sketch as it was last stored, or else an empty one.
	Load  func(window int64) (*streamsw.Sketch, error)
	Store func(window int64, sketch *streamsw.Sketch) error
	// Inspect, if set, sees the rows that a sketch is about to take.
	Inspect func(window int64, sketch *streamsw.Sketch, rows *dataset.Table) error
	// Capacity is the bytes of rows that may wait, if not 8 MB.
	Capacity int

	pending map[int64]*gathered
	spare   *gathered
	size    int
	latest  int64
	open    *streamsw.Sketch
	opened  int64
}

// Add copies the rows of a table, from one up to another, to a window.
func (b *Buffer) Add(window int64, t *dataset.Table, from, to int) {
	b.size += b.gathered(window).add(t, from, to)
}

// Skip counts a row that cannot be used at all.
func (b *Buffer) Skip(window int64) { b.gathered(window).unusable++ }

func (b *Buffer) gathered(window int64) *gathered {
	g := b.pending[window]
	if b.latest = window; g == nil {
		if b.pending == nil {
			b.pending = map[int64]*gathered{}
		}
		g, b.spare = cmp.Or(b.spare, new(gathered)), nil
		b.pending[window], b.size = g, b.size+pendingBytes
	}
	return g
}

// Spill hands the rows to their sketches if there are many, or if they seem to come in order and are enough to be quick.
func (b *Buffer) Spill() error {
	const cached = 1 << 18
	inOrder := len(b.pending) == 1 || len(b.pending) == 2 && b.open != nil && b.pending[b.opened] != nil && b.latest > b.opened
	if b.size >= cmp.Or(b.Capacity, bufferBytes) || inOrder && b.size >= cached {
		return b.drain()
	}
	return nil
}

// Flush hands all rows to their sketches, and stores those.
func (b *Buffer) Flush() error {
	if err := b.drain(); err != nil {
		return err
	}
	return b.close()
}

func (b *Buffer) drain() error {
	turn := func(window int64) int {
		if b.open != nil && window == b.opened {
			return 0
		} else if window == b.latest {
			return 2
		}
		return 1
	}
	for _, window := range slices.SortedFunc(maps.Keys(b.pending), func(x, y int64) int { return cmp.Or(turn(x)-turn(y), cmp.Compare(x, y)) }) {
		if err := b.hand(window, b.pending[window]); err != nil {
			return err
		}
		b.spare = b.pending[window].emptied()
		delete(b.pending, window)
	}
	b.size = 0
	return nil
}

func (b *Buffer) hand(window int64, rows *gathered) (err error) {
	if b.open == nil || b.opened != window {
		if err := b.close(); err != nil {
			return err
		}
		if b.open, err = b.Load(window); err != nil {
			return err
		}
		b.opened = window
	}
	if b.Inspect != nil {
		if err := b.Inspect(window, b.open, &rows.Table); err != nil {
			return err
		}
	}
	untimed := rows.Table // all have a time, which then need not be looked at
	untimed.Times = nil
	return cmp.Or(row.Add(b.open, &untimed, 0, rows.Rows), b.open.Skip(rows.unusable, nil))
}

func (b *Buffer) close() error {
	sketch := b.open
	if b.open = nil; sketch == nil {
		return nil
	}
	return b.Store(b.opened, sketch)
}
