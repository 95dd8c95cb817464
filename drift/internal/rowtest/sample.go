package rowtest

import (
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/serial"
	"github.com/streamsw/streamsw/quantile"
)

const (
	// A side holds heldValues numbers, but between leastHeld and mostHeld rows. For leastBlocks blocks it holds up to
	// twice as many, and longer blocks are thinned.
	heldValues  = 1 << 21
	leastHeld   = 64
	mostHeld    = 8192
	leastBlocks = 64
	// Without blocks, dependence is sought in the first serialValues numbers, but in at least serialRows rows.
	serialValues, serialRows = 1 << 17, 512
)

// A Side is a uniform sample of the blocks of one data set: all of them, in order, until it is full.
type Side struct {
	dim, blockRows, capacity int
	untested                 []int
	blocks                   [][]float64 // each row is followed by its weight
	filling                  int         // the block that the current rows go to, or -1

	offered, seen int64 // rows with weight, and those of them that survived thinning
	begun         int64 // blocks, whether held or not
	stride, pick  int64 // of each stride rows, the one at pick survives
	random        *rand.Rand

	first serial.Estimate // of the first rows, taken before sampling breaks them up
}

func newSide(dim, block int, untested []int) *Side {
	capacity := min(max(heldValues/dim, leastHeld), mostHeld)
	stride := (block-1)/(2*capacity/leastBlocks) + 1
	block = (block-1)/stride + 1
	return &Side{
		dim: dim, blockRows: block, capacity: max(capacity/block, leastBlocks), untested: untested, stride: int64(stride),
		random: rand.New(rand.NewPCG(0, 2)), // both sides sample alike, so identical data stays identical
	}
}

// Add takes finite rows. Weights may be nil.
func Add[T kernel.Float](s *Side, rows []T, weights []float64) {
	for i := range len(rows) / s.dim {
		weight := 1.0
		if weights != nil {
			weight = weights[i]
		}
		if weight > 0 && s.survivesThinning() {
			offer(s, rows[i*s.dim:][:s.dim], weight)
		}
	}
}

// Offered is the number of rows with weight that were added.
func (s *Side) Offered() int64 { return s.offered }

// Held is the number of rows in the sample.
func (s *Side) Held() (rows int) {
	for _, block := range s.blocks {
		rows += len(block) / (s.dim + 1)
	}
	return rows
}

// Whole reports whether the sample lacks no row at all.
func (s *Side) Whole() bool { return s.complete() && s.stride == 1 }

func (s *Side) complete() bool { return s.seen <= int64(s.capacity*s.blockRows) }

// survivesThinning counts the next row. The pick is random so as not to fall in step with a cycle.
func (s *Side) survivesThinning() bool {
	if s.offered++; s.stride == 1 {
		return true
	}
	at := (s.offered - 1) % s.stride
	if at == 0 && s.offered > 1 {
		s.pick = s.random.Int64N(s.stride)
	}
	return at == s.pick
}

func offer[T kernel.Float](s *Side, row []T, weight float64) {
	if s.seen == s.begun*int64(s.blockRows) {
		s.beginBlock()
	}
	if s.seen++; s.filling >= 0 {
		block := s.blocks[s.filling]
		held := block[len(block):][:s.dim+1]
		kernel.Widen(held, row)
		for _, j := range s.untested {
			held[j] = 0
		}
		held[s.dim], s.blocks[s.filling] = weight, block[:len(block)+len(held)]
	}
}

func (s *Side) beginBlock() {
	s.begun++
	if s.filling = len(s.blocks); s.filling < s.capacity {
		s.blocks = append(s.blocks, make([]float64, 0, s.blockRows*(s.dim+1)))
		return
	}
	s.first, s.filling = s.serial(), -1
	if slot := s.random.Int64N(s.begun); slot < int64(s.capacity) {
		s.filling, s.blocks[slot] = int(slot), s.blocks[slot][:0]
	}
}

func (s *Side) serial() serial.Estimate {
	if s.first.Rows > 0 || s.seen == 0 {
		return s.first
	}
	rows, blocked := s.rows(), s.blockRows > 1 || s.stride > 1
	if !blocked {
		rows = rows[:min(len(rows), max(serialValues/s.dim, serialRows))]
	}
	flat := make([]float64, 0, len(rows)*s.dim)
	for _, row := range rows {
		flat = append(flat, row.values...)
	}
	if !blocked {
		span := serial.Span(flat, s.dim)
		return serial.Estimate{Rows: float64(len(rows)), Span: span, Longest: span}
	}
	var worst serial.Estimate
	for _, e := range serial.Measure(flat, s.dim) {
		worst = worst.Worst(e)
	}
	// Thinning hides any dependence that is shorter than the stride.
	stride := float64(s.stride)
	if worst.Rows, worst.Longest = worst.Rows*stride, worst.Longest*stride; worst.Span > 1 {
		worst.Span *= stride
	}
	return worst
}

type heldRow struct {
	values []float64
	weight float64 // as a part of the side's heaviest
	block  int
}

func (s *Side) rows() []heldRow {
	rows, heaviest := make([]heldRow, 0, len(s.blocks)*s.blockRows), 0.0
	for b, block := range s.blocks {
		for row := range slices.Chunk(block, s.dim+1) {
			rows, heaviest = append(rows, heldRow{row[:s.dim], row[s.dim], b}), max(heaviest, row[s.dim])
		}
	}
	for i := range rows {
		rows[i].weight /= heaviest
	}
	return rows
}

// Distribution returns that of one number for each held row.
func (s *Side) Distribution(value func(row []float64) float64) (quantile.Func, error) {
	rows := s.rows()
	values, weights := make([]float64, len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		values[i], weights[i] = value(row.values), row.weight
	}
	return quantile.FromSample(values, weights)
}
