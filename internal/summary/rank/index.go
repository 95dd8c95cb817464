package rank

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// An index finds a value's knot without a search: it cuts the line into cells that seldom hold two knots.
type index struct {
	scale scale
	// cells holds, for each cell and for one past the last, twice the place of the first knot that is not in an earlier
	// one, plus 1 if the cell holds several.
	cells  []uint32
	values []float64 // of the knots
}

// A scale numbers cells by the leading bits of a value's distance from base. They are of nearly equal width if base
// is far from the values, and widen like a logarithm's if it is near.
type scale struct {
	base        float64
	first, last int64
	shift       uint8
}

func (c scale) cell(v float64) int64 {
	cell := int64(math.Float64bits(v-c.base))>>(c.shift&63) - c.first
	// Masks clamp it, as the compiler would branch on values that are outside often enough to be mispredicted.
	cell = cell&^(cell>>63) - c.last
	return cell&(cell>>63) + c.last
}

// newScale spreads up to so many cells from low to high.
func newScale(base, low, high float64, cells int) scale {
	c := scale{base: base}
	from, to := int64(math.Float64bits(low-base)), int64(math.Float64bits(high-base))
	for c.shift = 1; to>>c.shift-from>>c.shift >= int64(cells); {
		c.shift++
	}
	c.first = from >> c.shift
	c.last = to>>c.shift - c.first
	return c
}

// crowding is about the weight of the values that would need a search.
func (c scale) crowding(knots []knot) (weight float64) {
	previous := int64(-1)
	for i := range knots {
		cell := c.cell(knots[i].value)
		if cell == previous {
			weight += knots[i].weights[gap] + knots[i].weights[at]
		}
		previous = cell
	}
	return weight
}

func (x *index) prepare(knots []knot) {
	if len(x.cells) > 0 {
		return
	}
	n := len(knots) - 1
	least := math.Inf(1)
	// The outermost knots hold little weight, and may lie far out.
	for _, trim := range [...]int{0, n / 10} {
		low, high := knots[trim].value, knots[n-1-trim].value
		for _, far := range [...]float64{high, knots[n/2].value, knots[min(trim+n/16+1, n-1)].value} {
			c := newScale(low-(far-low), low, high, 4*n+64)
			if crowding := c.crowding(knots[:n]); crowding < least {
				x.scale, least = c, crowding
			}
		}
	}
	for i := range reuse.Resize(&x.values, n+1) {
		x.values[i] = knots[i].value
	}
	cells, next := reuse.Resize(&x.cells, int(x.scale.last)+2), 0
	for i := range n {
		cell := int(x.scale.cell(knots[i].value))
		if cell < next {
			cells[cell] |= 1
		}
		for ; next <= cell; next++ {
			cells[next] = uint32(2 * i)
		}
	}
	for ; next < len(cells); next++ {
		cells[next] = uint32(2 * n)
	}
}

// find sets each slot to twice the place of the first knot that is not below the value, plus 1 if they are equal.
func (x *index) find(slots []uint32, values []float64) {
	for done := 0; done < len(values); done++ {
		if done += x.findInSparseCells(slots[done:], values[done:]); done < len(values) {
			slots[done] = x.search(values[done])
		}
	}
}

// findInSparseCells stops at a value beyond the scale, or in a cell with several knots, and returns how many it found.
//
//go:noinline
func (x *index) findInSparseCells(slots []uint32, values []float64) int {
	cells, knots, base, first, shift := x.cells[:len(x.cells)-1], x.values, x.scale.base, x.scale.first, x.scale.shift&63
	slots = slots[:len(values)]
	for n, v := range values {
		cell := uint64(int64(math.Float64bits(v-base))>>shift - first)
		if cell >= uint64(len(cells)) || cells[cell]&1 != 0 {
			return n
		}
		knot := knots[cells[cell]/2]
		slots[n] = cells[cell] + uint32(oneIf(v >= knot)+oneIf(v > knot))
	}
	return len(values)
}

func (x *index) search(v float64) uint32 {
	cell, knots := x.scale.cell(v), x.values
	i := int(x.cells[cell] / 2)
	if last := len(knots) - 1; v > knots[last-1] {
		i = last
	} else {
		for left := int(x.cells[cell+1]/2) - i; left > 0; left /= 2 {
			i += (left + 1) / 2 & -oneIf(v > knots[i+(left-1)/2])
		}
	}
	return uint32(2*i + oneIf(v >= knots[i]))
}
