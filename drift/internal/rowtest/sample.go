package rowtest

import (
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw/internal/numeric/serial"
)

const (
	// A side holds heldValues numbers, but between leastHeld and mostHeld rows and at least leastBlocks blocks.
	heldValues  = 1 << 21
	leastHeld   = 2048
	mostHeld    = 8192
	leastBlocks = 64
	// Longer blocks are thinned to this many rows, so that memory does not grow with the block.
	longestBlock = 256
	// mostRelativeWeight keeps sums of squared weights finite.
	mostRelativeWeight = 1e100
)

// Side is all that a Test knows about one data set.
type Side struct {
	held  heldRows
	tally *tally

	offered      int64 // rows that came through Add
	stride, pick int64 // of each stride rows, the one at pick is observed
	random       *rand.Rand

	firstWeight       float64 // weights are kept relative to it
	weighted          bool    // not all weights are equal
	weight, weightSqs float64
	headSpan          float64 // serial.Span of the first rows, taken before sampling breaks them up
}

func newSide(dim, block int, seed uint64) *Side {
	stride := (block-1)/longestBlock + 1
	block = (block-1)/stride + 1
	capacity := min(max(heldValues/dim, leastHeld), mostHeld)
	return &Side{
		held: heldRows{
			dim: dim, blockRows: block, capacity: max(capacity/block, leastBlocks),
			random: rand.New(rand.NewPCG(seed, 1)),
		},
		stride: int64(stride),
		random: rand.New(rand.NewPCG(0, 2)), // both sides thin alike, so identical data stays identical
	}
}

// Offered is the number of rows with weight that were added.
func (s *Side) Offered() int64 { return s.offered }

// Held returns the number of rows in the sample, and whether it lacks none.
func (s *Side) Held() (rows int, complete bool) { return len(s.held.rows()), s.held.complete() }

// admit reports whether the next row survives thinning. The pick is random so as not to fall in step with a cycle.
func (s *Side) admit() bool {
	at := s.offered % s.stride
	if at == 0 && s.offered > 0 && s.stride > 1 {
		s.pick = s.random.Int64N(s.stride)
	}
	s.offered++
	return at == s.pick
}

// hold offers a row to the sample and returns its relative weight.
func (s *Side) hold(row []float64, weight float64) float64 {
	if s.held.seen == 0 {
		s.firstWeight = weight
	}
	if s.held.full() && s.headSpan == 0 {
		s.headSpan = s.dependence()
	}
	weight = min(weight/s.firstWeight, mostRelativeWeight)
	s.weighted = s.weighted || weight != 1
	s.weight += weight
	s.weightSqs += weight * weight
	s.held.offer(row, weight)
	return weight
}

// size is the number of equally weighted rows that would be as informative as those observed.
func (s *Side) size() float64 { return s.weight * (s.weight / s.weightSqs) }

// dependence is the number of consecutive rows that are worth one independent row.
func (s *Side) dependence() float64 {
	if s.headSpan > 0 {
		return s.headSpan
	}
	var flat []float64
	for _, row := range s.held.rows() {
		flat = append(flat, row.values...)
	}
	if span := serial.Span(flat, s.held.dim); span > 1 {
		return span * float64(s.stride)
	}
	return 1
}

// heldRows is a uniform sample of the blocks of a stream: all of them, in order, until it is full.
type heldRows struct {
	dim, blockRows, capacity int
	blocks                   [][]float64 // each row is followed by its weight
	filling                  int         // the block that the current rows go to, or -1
	seen                     int64
	random                   *rand.Rand
}

type heldRow struct {
	values []float64
	weight float64
	block  int
}

// full reports whether another row would not fit.
func (h *heldRows) full() bool { return h.seen >= int64(h.capacity*h.blockRows) }

// complete reports whether no row has been left out.
func (h *heldRows) complete() bool { return h.seen <= int64(h.capacity*h.blockRows) }

func (h *heldRows) offer(row []float64, weight float64) {
	if h.seen%int64(h.blockRows) == 0 {
		h.filling = -1
		if len(h.blocks) < h.capacity {
			h.filling = len(h.blocks)
			h.blocks = append(h.blocks, make([]float64, 0, h.blockRows*(h.dim+1)))
		} else if slot := h.random.Int64N(h.seen/int64(h.blockRows) + 1); slot < int64(h.capacity) {
			h.filling = int(slot)
			h.blocks[slot] = h.blocks[slot][:0]
		}
	}
	h.seen++
	if h.filling >= 0 {
		h.blocks[h.filling] = append(append(h.blocks[h.filling], row...), weight)
	}
}

func (h *heldRows) rows() []heldRow {
	rows := make([]heldRow, 0, len(h.blocks)*h.blockRows)
	for b, block := range h.blocks {
		for row := range slices.Chunk(block, h.dim+1) {
			rows = append(rows, heldRow{row[:h.dim], row[h.dim], b})
		}
	}
	return rows
}

// pooledRows lists the held rows of ref and then of cur, with blocks numbered throughout.
func pooledRows(ref, cur *Side) []heldRow {
	rows := ref.held.rows()
	for _, row := range cur.held.rows() {
		row.block += len(ref.held.blocks)
		rows = append(rows, row)
	}
	return rows
}
