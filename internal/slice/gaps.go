package slice

import (
	"math"

	"github.com/streamsw/streamsw/internal/reuse"
)

// Gaps sets gaps[i] to factor·(t − targets[r]), where t is point i's projection on direction l and r its place in
// the order that Sort gives. It is a flow's inner loop, so it goes from the keys to the gaps in one pass.
func (s *Slicer) Gaps(gaps, targets []float64, factor float64, l int) {
	m := matching{gaps, reuse.Resize(&s.projected, s.n), targets, factor, 0}
	if keys := s.project(m.projected, l); keys != nil {
		if m.mask = s.mask; m.byKeys(keys) {
			return
		}
	}
	for r, i := range s.Sort(m.projected, l) {
		gaps[i] = (m.projected[i] - targets[r]) * factor
	}
}

type matching struct {
	gaps, projected, targets []float64
	factor                   float64
	mask                     uint32
}

// byKeys moves each key that is out of place back among those before it. It gives up as orderByKeys does.
func (m *matching) byKeys(keys []float32) (done bool) {
	point := func(r int) uint32 { return math.Float32bits(keys[r*lanes]) & m.mask }
	moves := movesPerPoint * len(m.gaps)
	for r := m.whileRising(keys, 0); r < len(m.gaps); r = m.whileRising(keys, r) {
		i, at := point(r), r
		for ; at > 0 && !precedes(point(at-1), i, m.projected); at-- {
			keys[(at-1)*lanes], keys[at*lanes] = keys[at*lanes], keys[(at-1)*lanes]
			m.gaps[point(at)] = (m.projected[point(at)] - m.targets[at]) * m.factor
		}
		m.gaps[i] = (m.projected[i] - m.targets[at]) * m.factor
		if moves -= r - at; moves < 0 {
			return false
		}
	}
	return true
}

// whileRising sets gaps from place r on, and returns the first later place whose projection does not rise.
//
//go:noinline
func (m *matching) whileRising(keys []float32, r int) int {
	projected, mask, factor, top := m.projected, m.mask, m.factor, math.Inf(-1)
	gaps, targets := m.gaps[:len(projected)], m.targets
	for at := uint(r * lanes); uint(r) < uint(len(targets)) && at < uint(len(keys)); r, at = r+1, at+lanes {
		i := math.Float32bits(keys[at]) & mask
		if !(projected[i] > top) {
			break
		}
		top = projected[i]
		gaps[i] = (top - targets[r]) * factor
	}
	return r
}
