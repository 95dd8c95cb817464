package centroid

import (
	"math"

	"github.com/streamsw/streamsw/internal/kernel"
)

// pages are bins for what the window cannot take in bulk: weighted values, and modes far from the main one. Short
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
func page[T kernel.Float](s *Summary, values []T, weights []float64, to affine, scratch *Scratch) ([]T, []float64) {
	p, width := &s.pages, s.grid.width
	if len(p.bins) == 0 {
		middle := to.apply(float64(values[len(values)/2]))
		if !(math.Abs(middle) < 0x1p48*width) {
			return values, weights
		}
		size := s.gridSize()
		clear(resized(&p.slots, powerOfTwoAbove(2*size/pageSize)))
		p.bins, p.start = resized(&p.bins, size)[:0], (math.Floor(middle/width)-pageReach)*width
	}
	rest, restWeights := spareValues[T](scratch, len(values))[:0], resized(&scratch.restWeights, len(weights))[:0]
	slots, bins, mask, room := p.slots, p.bins, uint64(len(p.slots)-1), s.gridSize()-pageSize
	scale, bias := to.factor/width, (to.offset-p.start)/width
	for i, v := range values {
		weight := 1.0
		if weights != nil {
			weight = weights[i]
		}
		if position := float64(v)*scale + bias; position >= 0 && position < 2*pageReach {
			bin := int64(position)
			number := int32(bin >> pageShift)
			at := uint64(number) * 0x9e3779b97f4a7c15 >> 32
			slot := &slots[at&mask]
			for slot.page != number && slot.end != 0 {
				at++
				slot = &slots[at&mask]
			}
			if slot.end == 0 && len(bins) <= room {
				bins = append(bins, make([]wideBin, pageSize)...)
				*slot = pageSlot{number, int32(len(bins))}
			}
			if slot.end != 0 {
				b, place := &bins[int(slot.end)-pageSize+int(bin&(pageSize-1))], position-float64(bin)
				b.weight += weight
				b.sum += weight * place
				b.squares += weight * place * place
				continue
			}
		}
		rest = append(rest, v)
		if weights != nil {
			restWeights = append(restWeights, weight)
		}
	}
	p.bins = bins
	if weights == nil {
		return rest, nil
	}
	return rest, restWeights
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
