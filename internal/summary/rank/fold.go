package rank

import (
	"math"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

const (
	// tailSteps is the number of gaps in which the share of a tail may grow by a factor of e, at k = 200.
	tailSteps = 12
	// growth is how much heavier than its allowance a gap may become by counting.
	growth = 1.4
	// fresh marks, in the share of a knot that is being folded in, that only the lighter side has it.
	fresh = -1
)

// A workspace holds the buffers of a fold.
type workspace struct {
	sorter                    keysort.Sorter
	entries, spare            []keysort.Entry
	loose, own, other, joined []knot
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func borrow() *workspace      { return workspaces.Get().(*workspace) }
func (w *workspace) release() { workspaces.Put(w) }

// allKnots returns the knots of s and of its loose values, without the one at +Inf.
func (w *workspace) allKnots(s *Summary, buffer *[]knot) []knot {
	w.entries = append(w.entries[:0], s.loose...)
	w.sorter.Sort(w.entries)
	loose, count, previous := reuse.Resize(&w.loose, len(w.entries)), 0, math.Inf(-1)
	clear(loose)
	for _, e := range w.entries {
		count, previous = count+oneIf(e.Key > previous), e.Key
		loose[count-1].value = e.Key + 0 // without the sign of -0
		loose[count-1].weights[at] += e.Payload
	}
	*buffer = join((*buffer)[:0], s.knots[:max(len(s.knots)-1, 0)], loose[:count])
	return *buffer
}

// fold turns the loose values, and those of other unless it is nil, into knots, and drops the knots not needed.
func (s *Summary) fold(other *Summary) {
	work := borrow()
	defer work.release()
	knots := work.allKnots(s, &work.own)
	if other != nil {
		heavy, light := knots, work.allKnots(other, &work.other)
		if other.weight > s.weight {
			heavy, light = light, heavy
		}
		work.joined = join(work.joined[:0], heavy, light)
		knots = work.joined
		s.weight += other.weight
	}
	limits := newLimits(knots, s.k, s.weight)
	if 2*len(knots) > 5*s.k {
		// A new knot's rank is interpolated, so replacing old knots time after time would blur the distribution.
		knots = limits.thin(limits.thin(knots, 1, true), 1.25, false)
		for len(knots) > 6*s.k+400 && limits.coarseness < 1e30 {
			limits.coarseness *= 4
			knots = limits.thin(knots, 1, false)
		}
	}
	if cap(s.knots) <= len(knots) {
		s.knots = make([]knot, 0, len(knots)+len(knots)/8+1)
	}
	s.knots = append(append(s.knots[:0], knots...), knot{value: math.Inf(1)})
	limits.setShares(s.knots[:len(knots)])
	s.loose, s.index.cells, s.folded = s.loose[:0], s.index.cells[:0], s.weight
}

// join appends the knots of the sum of two CDFs, and marks as fresh those that only light has.
func join(dst, heavy, light []knot) []knot {
	a, b := cursor{knots: heavy}, cursor{knots: light}
	dst = slices.Grow(dst, len(heavy)+len(light))
	for len(a.knots) > 0 && len(b.knots) > 0 {
		dst = append(dst, knot{value: b.knots[0].value, share: fresh})
		k := &dst[len(dst)-1]
		if a.knots[0].value <= k.value {
			k.value, k.share = a.knots[0].value, a.knots[0].share
		}
		a.moveTo(k)
		b.moveTo(k)
	}
	dst = a.appendRest(dst)
	rest := len(dst)
	dst = b.appendRest(dst)
	for i := rest; i < len(dst); i++ {
		dst[i].share = fresh
	}
	return dst
}

func (c *cursor) appendRest(dst []knot) []knot {
	if len(c.knots) > 0 {
		dst = append(dst, c.knots...)
		dst[len(dst)-len(c.knots)].weights[gap] -= c.taken
	}
	return dst
}

// A cursor walks up a CDF.
type cursor struct {
	knots []knot
	// taken is the weight passed so far in the next knot's gap, which starts at low.
	low, taken float64
}

// moveTo adds to k the weight up to its value, which must not lie beyond the next knot.
func (c *cursor) moveTo(k *knot) {
	next := &c.knots[0]
	weight := next.weights[gap]
	if next.value == k.value {
		k.weights[gap] += weight - c.taken
		k.weights[at] += next.weights[at]
		c.knots, c.low, c.taken = c.knots[1:], k.value, 0
	} else if weight > 0 {
		below := weight * partBelow(k.value, c.low, next.value)
		if weight == math.Floor(weight) {
			below = math.Round(below) // whole weights take less room in a file
		}
		below = min(max(below, c.taken), weight)
		k.weights[gap] += below - c.taken
		c.taken = below
	}
}

// partBelow estimates how much of a gap's weight lies below v. Values that span powers of ten are spread like those.
func partBelow(v, low, high float64) float64 {
	if low > 0 && high > 16*low || high < 0 && low < 16*high {
		v, low, high = float64(math.Float64bits(v)>>12), float64(math.Float64bits(low)>>12), float64(math.Float64bits(high)>>12)
	}
	return (v - low) / (high - low)
}

// limits say how heavy and how wide a gap may be.
type limits struct {
	total float64
	// heaviest is the weight of a gap away from the tails, and tailShare its share of the tail beyond it.
	heaviest, tailShare float64
	// Gaps are narrow beside the spread, or beside their distance from the median, so that no weight is smeared
	// across an empty stretch. coarseness relaxes that for values that span hundreds of powers of ten.
	median, spread, coarseness float64
}

func newLimits(knots []knot, k int, total float64) limits {
	var deciles [3]float64
	found, below := 0, 0.0
	for i := range knots {
		below += knots[i].weights[gap] + knots[i].weights[at]
		for ; found < 3 && below >= (0.1+0.4*float64(found))*total; found++ {
			deciles[found] = knots[i].value
		}
	}
	return limits{total, total / (1.5 * float64(k)), min(200/float64(k), 6) / tailSteps, deciles[1], deciles[2] - deciles[0], 200 / float64(k)}
}

// allowance is the most that a gap may weigh, with so much weight below and above it.
func (l *limits) allowance(below, above float64) float64 {
	return min(l.heaviest, min(below, above)*l.tailShare)
}

// allows is weight <= allowance, in a form that is several times as fast.
func (l *limits) allows(weight, below, above float64) bool {
	return weight <= l.heaviest && weight <= below*l.tailShare && weight <= above*l.tailShare
}

func (l *limits) isNarrow(low, high float64) bool {
	width := high - low
	return width <= l.coarseness*l.spread/32 || width <= l.coarseness*(low-l.median)/8 || width <= l.coarseness*(l.median-high)/8
}

// thin drops knots, or only fresh ones, as long as gaps could grow by the factor slack within their allowance.
func (l *limits) thin(knots []knot, slack float64, onlyFresh bool) []knot {
	kept, below := 1, knots[0].weights[at]
	for i := 1; i < len(knots)-1; i++ {
		k, next := &knots[i], &knots[i+1]
		own := k.weights[gap] + k.weights[at]
		joined := own + next.weights[gap]
		if (k.share == fresh || !onlyFresh) && k.weights[at] < l.heaviest/2 &&
			l.allows(joined*slack, below, l.total-below-joined) && l.isNarrow(knots[kept-1].value, next.value) {
			next.weights[gap] = joined
			continue
		}
		knots[kept] = *k
		kept, below = kept+1, below+own
	}
	knots[kept] = knots[len(knots)-1]
	return knots[:kept+1]
}

// setShares lets the gaps count. An empty one does not, which keeps a column of few values exact.
func (l *limits) setShares(knots []knot) {
	below := 0.0
	for i := range knots {
		k := &knots[i]
		k.share = 0
		if k.weights[gap] > 0 && l.isNarrow(knots[i-1].value, k.value) {
			k.share = growth * l.allowance(below, l.total-below-k.weights[gap]) / l.total
		}
		below += k.weights[gap] + k.weights[at]
	}
}
