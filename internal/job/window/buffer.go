package window

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/job/row"
)

const (
	bufferBytes  = 16 << 20
	pendingBytes = 256 // roughly what an empty pending and its map entry take
)

// Buffer sorts rows into windows, so that each window's sketch can take many at once.
type Buffer struct {
	length         time.Duration
	pending        map[int64]*pending // by the window's start, in Unix seconds
	size, capacity int
}

type pending struct {
	values, weights []float64
	skipped         int64
	missing         []int64
}

// NewBuffer returns an empty buffer for windows of the given length.
func NewBuffer(length time.Duration) *Buffer {
	return &Buffer{length: length, pending: map[int64]*pending{}, capacity: bufferBytes}
}

// Add copies a row to the window that holds its time, or counts it there as skipped.
func (b *Buffer) Add(r row.Row) {
	p := b.window(r.Time)
	if r.Skipped {
		b.size -= 8 * len(p.missing)
		p.skipped, p.missing = p.skipped+1, r.CountMissing(p.missing)
		b.size += 8 * len(p.missing)
		return
	}
	p.values, p.weights = append(p.values, r.Values...), append(p.weights, r.Weight)
	b.size += 8 * (len(r.Values) + 1)
}

func (b *Buffer) window(moment time.Time) *pending {
	start := moment.Truncate(b.length).Unix()
	p := b.pending[start]
	if p == nil {
		p = new(pending)
		b.pending[start] = p
		b.size += pendingBytes
	}
	return p
}

// Full reports whether it is time to drain the buffer.
func (b *Buffer) Full() bool { return b.size >= b.capacity }

// Drain empties the buffer. For each window in turn it adds the rows to the sketch from load, and hands that to store.
func (b *Buffer) Drain(load func(name string) (*streamsw.Sketch, error), store func(name string, sketch *streamsw.Sketch) error) error {
	for _, start := range slices.Sorted(maps.Keys(b.pending)) {
		name, p := Name(time.Unix(start, 0), b.length), b.pending[start]
		sketch, err := load(name)
		if err != nil {
			return err
		}
		if err := errors.Join(p.addTo(sketch), sketch.Skip(p.skipped, p.missing)); err != nil {
			return fmt.Errorf("window %s: %w", name, err)
		}
		if err := store(name, sketch); err != nil {
			return err
		}
		delete(b.pending, start)
	}
	b.size = 0
	return nil
}

func (p *pending) addTo(sketch *streamsw.Sketch) error {
	if slices.ContainsFunc(p.weights, func(weight float64) bool { return weight != 1 }) {
		return sketch.AddWeighted(p.values, p.weights)
	}
	return sketch.Add(p.values)
}
