package engine

import (
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/summary/centroid"
)

// A block is rows that are summarised together.
type block struct {
	count  int
	values []float64
	// singles stands in for values while all rows have come as float32, if the config [Config.keepsSingles].
	singles []float32
	// weights is empty while every weight is 1, which keeps such rows on the fast path.
	weights []float64
}

// keepsSingles reports whether the rows are only projected, and wide enough for that to gain from half the bytes.
func (o *Config) keepsSingles() bool { return !o.ColumnSummaries && o.isLinear() && o.Dim() >= 8 }

func (b *block) rows() project.Rows { return project.Rows{Values: b.values, Singles: b.singles} }

func (b *block) value(i int) float64 {
	if i < len(b.singles) {
		return float64(b.singles[i])
	}
	return b.values[i]
}

// row returns row i, in buffer if it has to be converted.
func (b *block) row(i int, buffer []float64) []float64 {
	dim := len(buffer)
	if len(b.singles) == 0 {
		return b.values[i*dim:][:dim]
	}
	kernel.Widen(buffer, b.singles[i*dim:][:dim])
	return buffer
}

// blockRows is the size of a full block: long enough to spread the cost of visiting each direction's summary, and
// within a few megabytes.
func blockRows(o *Config) int {
	// The kernels are fastest on multiples of 64. A power of two would put all directions in the same cache sets.
	rows := (min(centroid.MaxBatch, max(1<<18/o.Dim(), min(1024, 1<<20/o.Dim())))/64 | 1) * 64
	tile := kllTile(o)
	if o.Method == KLL {
		return max(1, rows/tile) * tile
	}
	return rows
}

// firstBlockRows is longer if rows are narrow, so that more data sets fit one block and need no bins of their own. In
// the plane it lasts until cells would pay.
func firstBlockRows(o *Config) int {
	rows := blockRows(o)
	switch {
	case o.Method != Centroid || !o.isLinear() || o.Dim() > 32:
		return rows
	case o.Dim() == 2:
		return 6 * rows
	default:
		return 2 * rows
	}
}

// extend makes room for more values, and returns it. The slice never needs more than limit.
func extend[T kernel.Float](values *[]T, more, limit int) []T {
	start, end := len(*values), len(*values)+more
	if end > cap(*values) {
		*values = append(make([]T, 0, room(end, cap(*values), limit)), *values...)
	}
	*values = (*values)[:end]
	return (*values)[start:]
}

// room is the capacity for a slice that has outgrown its own. Memory that is never touched costs next to nothing.
func room(length, outgrown, limit int) int {
	if 4*length >= limit {
		return limit
	}
	return min(max(length, 8*outgrown), limit)
}

// appendRows adds count rows, after any weights of theirs. The block never needs more than limit values.
func appendRows[T kernel.Float](b *block, rows []T, count, limit int, keepSingles bool) {
	if singles, ok := any(rows).([]float32); ok && keepSingles && len(b.values) == 0 {
		copy(extend(&b.singles, len(rows), limit), singles)
	} else {
		if len(b.singles) > 0 {
			kernel.Widen(extend(&b.values, len(b.singles), limit), b.singles)
			b.singles = nil
		}
		kernel.Widen(extend(&b.values, len(rows), limit), rows)
	}
	b.count += count
	if len(b.weights) > 0 {
		b.padWeights()
	}
}

func (b *block) appendWeights(weights []float64) {
	if slices.ContainsFunc(weights, func(w float64) bool { return w != 1 }) {
		b.padWeights()
		b.weights = append(b.weights, weights...)
	}
}

func (b *block) padWeights() {
	for len(b.weights) < b.count {
		b.weights = append(b.weights, 1)
	}
}

// weightsOf returns the weights of some rows, or nil if the block has none.
func (b *block) weightsOf(start, end int) []float64 {
	if len(b.weights) == 0 {
		return nil
	}
	return b.weights[start:end]
}

// appendRowOf adds row i of other, whose values are given.
func (b *block) appendRowOf(other *block, i int, row []float64) {
	b.values, b.count = append(b.values, row...), b.count+1
	if len(other.weights) > 0 {
		b.weights = append(b.weights, other.weights[i])
	}
}

func (b *block) weight() float64 {
	if len(b.weights) == 0 {
		return float64(b.count)
	}
	sum := 0.0
	for _, w := range b.weights {
		sum += w
	}
	return sum
}

// concentration is the sum of the squares of the rows' shares of total.
func (b *block) concentration(total float64) float64 {
	if len(b.weights) == 0 {
		return 1 / total
	}
	sum := 0.0
	for _, w := range b.weights {
		sum += (w / total) * (w / total)
	}
	return sum
}

func (b *block) clone() block {
	return block{b.count, slices.Clone(b.values), slices.Clone(b.singles), slices.Clone(b.weights)}
}

func (b *block) reset() {
	*b = block{values: b.values[:0], singles: b.singles[:0], weights: b.weights[:0]}
}

// median sets dst to each column's median in a sample of the rows: a centre that wild rows do not move.
func (b *block) median(dst []float64) {
	var buffer [31]float64
	sample := buffer[:min(len(buffer), b.count)]
	for j := range dst {
		for i := range sample {
			sample[i] = b.value(i*b.count/len(sample)*len(dst) + j)
		}
		slices.Sort(sample)
		dst[j] = sample[len(sample)/2]
	}
}
