package centroid

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// pages are bins for what the window cannot take in bulk, such as modes far from the main one. Short
// runs of bins are handed out as values arrive, and found again by hashing.
type pages struct {
	slots []pageSlot // a power of two of them, by linear probing
	bins  []wideBin
	start float64
}

type pageSlot struct {
	page int32
	end  int32 // one past the page's last bin; 0 in a free slot
}

// A wideBin holds weighted sums of 1, of the place within the bin from 0 to 1, and of its square.
type wideBin struct{ weight, sum, squares float64 }

const (
	pageShift = 3
	pageSize  = 1 << pageShift
	pageReach = 1 << 31 // bins on either side of the first value
)

func (p *pages) set(other *pages) {
	*p = pages{append(p.slots[:0], other.slots...), append(p.bins[:0], other.bins...), other.start}
}

// page counts values in the pages, and returns those for which there is no room.
func (s *Summary) page(values, weights []float64, to affine, scratch *Scratch) (rest, restWeights []float64) {
	p, width := &s.pages, s.grid.width
	if len(p.bins) == 0 {
		middle := to.apply(values[len(values)/2])
		if !(math.Abs(middle) < 0x1p48*width) {
			return values, weights
		}
		clear(reuse.Resize(&p.slots, powerOfTwoAbove(2*s.gridSize()/pageSize)))
		p.start = (math.Floor(middle/width) - pageReach) * width
	}
	rest, restWeights = reuse.Resize(&scratch.rest64, len(values))[:0], reuse.Resize(&scratch.restWeights, len(weights))[:0]
	scratch.warmed = p.warm()
	toBins, room := affine{to.factor / width, (to.offset - p.start) / width, to.variance / width / width}, s.gridSize()-pageSize
	for {
		counted := p.fill(values, weights, toBins)
		values, weights = values[counted:], after(weights, counted)
		if len(values) == 0 {
			break
		}
		if position := toBins.apply(values[0]); position >= 0 && position < 2*pageReach && len(p.bins) <= room {
			number := int32(int64(position) >> pageShift)
			if len(p.bins) == cap(p.bins) {
				p.bins = append(make([]wideBin, 0, len(p.bins)+reuse.RoundUp(room/4, pageSize)), p.bins...)
			}
			p.bins = append(p.bins, make([]wideBin, pageSize)...)
			*p.find(number) = pageSlot{number, int32(len(p.bins))}
			continue
		}
		rest, restWeights = append(rest, values[0]), append(restWeights, weights[:min(1, len(weights))]...)
		values, weights = values[1:], after(weights, 1)
	}
	if weights == nil {
		return rest, nil
	}
	return rest, restWeights
}

// warm reads the bins in order, which brings them to the cache far sooner than meeting them at random would.
func (p *pages) warm() (sum float64) {
	for i := 0; i < len(p.bins); i += 2 {
		sum += p.bins[i].weight
	}
	return sum
}

// after is weights[n:], or nil without weights.
func after(weights []float64, n int) []float64 {
	if weights == nil {
		return nil
	}
	return weights[n:]
}

// fill counts values up to the first that has no page, and returns how many. Without calls in it, the loop
// stays in registers.
func (p *pages) fill(values, weights []float64, toBins affine) int {
	for i, v := range values {
		position := toBins.apply(v)
		if !(position >= 0 && position < 2*pageReach) {
			return i
		}
		bin := int64(position)
		end := int(p.find(int32(bin >> pageShift)).end)
		if end == 0 {
			return i
		}
		b, place, weight := &p.bins[end-pageSize+int(bin&(pageSize-1))], position-float64(bin), weightAt(weights, i)
		b.weight += weight
		b.sum += weight * place
		b.squares += weight * (place*place + toBins.variance)
	}
	return len(values)
}

// find returns the slot of a page, or the free slot where it belongs.
func (p *pages) find(number int32) *pageSlot {
	// Multiples of the golden ratio keep a run of page numbers from colliding.
	at := int(uint64(uint32(number)*0x9e3779b9) * uint64(len(p.slots)) >> 32)
	for p.slots[at].page != number && p.slots[at].end != 0 {
		at = (at + 1) & (len(p.slots) - 1)
	}
	return &p.slots[at]
}

// drainPages empties the pages, and appends their bins to dst as clusters.
func (s *Summary) drainPages(dst []cluster) []cluster {
	p, width, moved := &s.pages, s.grid.width, 0.0
	if len(p.bins) == 0 {
		return dst
	}
	for _, slot := range p.slots {
		for i, b := range p.bins[max(0, slot.end-pageSize):slot.end] {
			if b.weight > 0 {
				place := b.sum / b.weight
				edge := p.start + (float64(slot.page)*pageSize+float64(i))*width
				dst = append(dst, cluster{b.weight, edge + place*width, max(0, b.squares/b.weight-place*place) * width * width})
				moved += b.weight
			}
		}
	}
	p.bins = p.bins[:0]
	s.noteBinned(moved)
	return dst
}
