// Package cell gathers points of the plane in the cells of a fine grid, so that far fewer means can be projected in
// their place. It keeps the scatter of the points about those means, which the projections' error must include.
package cell

import (
	"math"
	"math/bits"
	"slices"
)

// A Shape is a grid of parallelograms. A point's coordinates in it are (point − Centre)·Scale; cells are 1 wide and
// Height high, in rows that rise by Slope. Any shape gives true results, and a good one few cells.
type Shape struct {
	Centre, Scale [2]float64
	Slope, Height float64
}

// A Table is the cells that have points, in the order of their first.
type Table struct {
	Shape
	cells []cell
	slots []int32 // a position in cells plus one, or 0; by linear probing
	// The weighted sums of the products of the points' distances from their cells' means.
	xx, xy, yy float64
	weight     float64
	points     int
}

type cell struct {
	key          uint64
	weight, x, y float64
}

// Len is the number of cells.
func (t *Table) Len() int { return len(t.cells) }

// Points is the number of points added.
func (t *Table) Points() int { return t.points }

// Clone returns an independent copy, or nil for nil.
func (t *Table) Clone() *Table {
	if t == nil {
		return nil
	}
	c := *t
	c.cells, c.slots = slices.Clone(t.cells), slices.Clone(t.slots)
	return &c
}

// Add takes points, as pairs of values. weights is nil, or has one above zero for each.
func (t *Table) Add(points, weights []float64) {
	const chunk = 256
	var arrived [chunk]cell
	var found [chunk]int32
	for start := 0; start < len(points)/2; start += chunk {
		some := arrived[:min(chunk, len(points)/2-start)]
		t.reserve(len(some))
		perHeight := 1 / t.Height
		for i := range some {
			x, y := (points[2*(start+i)]-t.Centre[0])*t.Scale[0], (points[2*(start+i)+1]-t.Centre[1])*t.Scale[1]
			some[i] = cell{uint64(index(x))<<32 | uint64(index((y-t.Slope*x)*perHeight)), 1, x, y}
			if weights != nil {
				some[i].weight = weights[start+i]
			}
		}
		// Finding and updating are apart, so that neither waits for the other's misses of the cache.
		for i := range some {
			found[i] = t.find(some[i])
		}
		t.update(some, found[:len(some)])
	}
	t.points += len(points) / 2
}

// index rounds down a coordinate that is less than 2^40 in size.
func index(coordinate float64) uint32 { return uint32(int64(coordinate + 0x1p40)) }

// find returns the position of a point's cell. A new one lies at the point, and has no weight.
func (t *Table) find(point cell) int32 {
	slot := t.slotOf(point.key)
	if *slot == 0 {
		t.cells = append(t.cells, cell{point.key, 0, point.x, point.y})
		*slot = int32(len(t.cells))
	}
	return *slot - 1
}

func (t *Table) slotOf(key uint64) *int32 {
	// Multiples of the plastic number's reciprocal powers spread a patch of the plane evenly, so that few keys collide.
	hash := uint32(key>>32)*0xc13fa9a9 + uint32(key)*0x91e10da5
	at := int(uint64(hash) * uint64(len(t.slots)) >> 32)
	for t.slots[at] != 0 && t.cells[t.slots[at]-1].key != key {
		at = (at + 1) & (len(t.slots) - 1)
	}
	return &t.slots[at]
}

// update is Welford's, which keeps a cell of equal points exact.
func (t *Table) update(points []cell, found []int32) {
	var xx, xy, yy, weight float64
	for i, p := range points {
		c := &t.cells[found[i]]
		share, dx, dy := p.weight/(c.weight+p.weight), p.x-c.x, p.y-c.y
		pull := c.weight * share
		xx, xy, yy, weight = xx+pull*dx*dx, xy+pull*dx*dy, yy+pull*dy*dy, weight+p.weight
		c.weight, c.x, c.y = c.weight+p.weight, c.x+share*dx, c.y+share*dy
	}
	t.xx, t.xy, t.yy, t.weight = t.xx+xx, t.xy+xy, t.yy+yy, t.weight+weight
}

// reserve makes room for more cells.
func (t *Table) reserve(more int) {
	size := len(t.cells) + more
	if size > cap(t.cells) {
		t.cells = append(make([]cell, 0, size+max(size/4, 4096)), t.cells...)
	}
	if 4*size <= 3*len(t.slots) {
		return
	}
	t.slots = make([]int32, 1<<bits.Len(uint(max(4096, 3*size/2))))
	for i, c := range t.cells {
		*t.slotOf(c.key) = int32(i + 1)
	}
}

// AppendMeans appends each cell's mean, in the shape's coordinates, and its weight.
func (t *Table) AppendMeans(means, weights []float64) (_, _ []float64) {
	means, weights = slices.Grow(means, 2*len(t.cells)), slices.Grow(weights, len(t.cells))
	for _, c := range t.cells {
		means, weights = append(means, c.x, c.y), append(weights, c.weight)
	}
	return means, weights
}

// Roundoff bounds the error of a mean, and of the points' distances from it, relative to its size plus that of a cell.
func (t *Table) Roundoff() float64 { return float64(t.points+8) * 0x1p-50 }

// Deviation bounds the root mean square of a·dx + b·dy, where dx and dy lead from a cell's mean to one of its points,
// in the points' own units.
func (t *Table) Deviation(a, b float64) float64 {
	a, b = a/t.Scale[0], b/t.Scale[1]
	unit := max(math.Abs(a), math.Abs(b))
	a, b = a/unit, b/unit
	squares := (a*a*t.xx + b*b*t.yy) * (1 + t.Roundoff())
	return unit * math.Sqrt(max(0, squares+2*a*b*t.xy)/t.weight)
}
