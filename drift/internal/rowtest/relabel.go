package rowtest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/judge/stats"
)

// relabelling simulates the gaps that chance alone would leave between the two samples. Each draw
// marks some blocks of the held rows, and a gap follows from the marked mass below its cut.
//
// Many draws are summed at once: a row's marks are the lanes of one cache line, which plain additions of 64-bit
// words add lane by lane.
type relabelling struct {
	signed   bool // blocks get random signs, and are not shuffled
	held     []heldRow
	blocks   int
	marked   int      // blocks that a shuffle marks
	mass     []uint64 // of each held row
	total    float64
	laneBits int
	laneRun  int     // rows that can be added before a lane could overflow
	gain     float64 // turns marked mass into gaps, in units of stats.Shares.Deviation
}

type markLanes [8]uint64

func newRelabelling(p *Pool) *relabelling {
	ref, cur := p.test.Ref, p.test.Cur
	r := &relabelling{
		held:   p.rows,
		blocks: len(ref.blocks) + len(cur.blocks),
		marked: min(len(ref.blocks), len(cur.blocks)),
		mass:   make([]uint64, len(p.rows)),
	}
	if p.Weighted() {
		r.weigh(append(influences(p.rows[:p.refRows], p.sizes.Ref), influences(p.rows[p.refRows:], p.sizes.Cur)...))
		// Gaps are centred on the pooled rows, which takes one block's worth of their variance.
		blocks := max((p.sizes.Ref+p.sizes.Cur)/float64(ref.blockRows), 2)
		r.gain *= math.Sqrt(blocks/(blocks-1)) / p.sizes.Deviation()
		return r
	}
	for i := range r.mass {
		r.mass[i] = 1
	}
	r.total, r.laneBits, r.laneRun, r.gain = float64(len(p.rows)), 8, math.MaxUint8, 1/p.sizes.Deviation()
	return r
}

// influences scales the weights of a side's held rows so that together they vary as much as the whole side does.
func influences(rows []heldRow, size float64) []float64 {
	weights := make([]float64, len(rows))
	for i, row := range rows {
		weights[i] = row.weight
	}
	stats.ScaleToUnit(weights)
	for i := range weights {
		weights[i] /= math.Sqrt(size)
	}
	return weights
}

// weigh switches to random signs. Weighted rows cannot be shuffled: two samples may agree only because of their
// weights.
func (r *relabelling) weigh(influences []float64) {
	unit := 0.0
	for _, influence := range influences {
		unit += influence / (1 << 30)
	}
	for i, influence := range influences {
		r.mass[i] = uint64(math.Round(influence / unit))
		r.total += float64(r.mass[i])
	}
	r.signed, r.laneBits, r.laneRun, r.gain = true, 32, math.MaxInt32, 2*unit
}

// rarestDraw is the chance that a draw repeats the data's own split or its mirror image.
func (r *relabelling) rarestDraw() float64 {
	if r.signed {
		return math.Pow(2, float64(1-r.blocks))
	}
	chance := 1.0
	for i := range r.marked {
		chance *= float64(i+1) / float64(r.blocks-i)
	}
	if 2*r.marked == r.blocks {
		return 2 * chance
	}
	return chance
}

func (r *relabelling) lanes() int { return len(markLanes{}) * 64 / r.laneBits }

// simulate returns the statistics of the draws numbered from up to at least to. The first dim slices are columns.
func (r *relabelling) simulate(sliced []rowSlice, dim, from, to, threads int) []statistics {
	lanes := r.lanes()
	batches := (to - from + lanes - 1) / lanes
	draws := make([]statistics, batches*lanes)
	for i := range draws {
		draws[i] = newStatistics()
	}
	centres := make([][]cutCentre, len(sliced))
	parallel.For(threads, len(sliced), func(_, m int) { centres[m] = r.centres(&sliced[m]) })
	marks := make([][]markLanes, parallel.Workers(threads, batches))
	for worker := range marks {
		marks[worker] = make([]markLanes, len(r.held))
	}
	parallel.For(len(marks), batches, func(worker, batch int) {
		drawn := r.draw(marks[worker], rand.New(rand.NewPCG(uint64(from+batch*lanes), 4)))
		for m := range sliced {
			if sliced[m].gaps != nil {
				r.score(draws[batch*lanes:][:lanes], drawn, &sliced[m], centres[m], m < dim)
			}
		}
	})
	return draws
}

// cutCentre gives the mass expected below a cut: share times the marked mass, plus offset.
type cutCentre struct{ share, offset float64 }

func (r *relabelling) centres(s *rowSlice) []cutCentre {
	centres, below := make([]cutCentre, len(s.ends)), 0.0
	for q := range s.ends {
		for _, row := range s.cell(q) {
			below += float64(r.mass[row])
		}
		centres[q] = cutCentre{share: below / r.total}
		if r.signed {
			centres[q] = cutCentre{s.ranks[q], (below - s.ranks[q]*r.total) / 2}
		}
	}
	return centres
}

// drawnBatch is one draw in each lane.
type drawnBatch struct {
	marks      []markLanes
	mass, gain [64]float64
}

func (r *relabelling) draw(marks []markLanes, random *rand.Rand) *drawnBatch {
	byBlock, order := make([]markLanes, r.blocks), make([]int, r.blocks)
	for b := range order {
		order[b] = b
	}
	for lane := range r.lanes() {
		word, bit := lane%len(markLanes{}), lane/len(markLanes{})*r.laneBits
		if r.signed {
			for b := range byBlock {
				byBlock[b][word] |= random.Uint64() & 1 << bit
			}
			continue
		}
		drawToFront(random, order, r.marked)
		for _, b := range order[:r.marked] {
			byBlock[b][word] |= 1 << bit
		}
	}
	all := make([]int32, len(r.held))
	for i, row := range r.held {
		all[i] = int32(i)
		for word, bits := range &byBlock[row.block] {
			marks[i][word] = bits * r.mass[i]
		}
	}
	drawn := &drawnBatch{marks: marks}
	r.addMarks(&drawn.mass, marks, all)
	for lane, mass := range drawn.mass[:r.lanes()] {
		drawn.gain[lane] = r.gain
		if !r.signed {
			drawn.gain[lane] *= 1/mass + 1/(r.total-mass)
		}
	}
	return drawn
}

// addMarks adds the marked mass of the given rows to sums, lane by lane.
func (r *relabelling) addMarks(sums *[64]float64, marks []markLanes, rows []int32) {
	mask := uint64(1)<<r.laneBits - 1
	for run := range slices.Chunk(rows, r.laneRun) {
		words := sumMarks(marks, run)
		for bit, lane := 0, 0; bit < 64; bit, lane = bit+r.laneBits, lane+len(words) {
			into := (*[len(words)]float64)(sums[lane:])
			for word, bits := range &words {
				into[word] += float64(int64(bits >> (bit & 63) & mask))
			}
		}
	}
}

func sumMarks(marks []markLanes, rows []int32) markLanes {
	var a, b, c, d, e, f, g, h uint64
	for _, row := range rows {
		m := &marks[row]
		a += m[0]
		b += m[1]
		c += m[2]
		d += m[3]
		e += m[4]
		f += m[5]
		g += m[6]
		h += m[7]
	}
	return markLanes{a, b, c, d, e, f, g, h}
}

// score includes one slice in the statistics of each draw of a batch.
func (r *relabelling) score(draws []statistics, drawn *drawnBatch, s *rowSlice, centres []cutCentre, isColumn bool) {
	var below, shape, spread [64]float64
	for q := range s.ends {
		r.addMarks(&below, drawn.marks, s.cell(q))
		centre, shapeWeight, spreadWeight := centres[q], s.shape[q], s.spread[q]
		for lane, mass := range below[:len(draws)] {
			gap := mass - centre.share*drawn.mass[lane] - centre.offset
			shape[lane] += shapeWeight * gap * gap
			spread[lane] += spreadWeight * gap
		}
	}
	for lane, gain := range drawn.gain[:len(draws)] {
		draws[lane].include(&s.cuts, isColumn, shape[lane]*gain*gain, spread[lane]*spread[lane]*gain*gain)
	}
}
