package slice

import "math"

// Gaps fills projected as Sort does, and sets gaps[i] to factor·(projected[i] − targets[r]), where r is point i's place
// in Sort's order. It is a flow's inner loop, so it goes from the keys to the gaps in one pass.
func (s *Slicer) Gaps(gaps, projected, targets []float64, factor float64, l int) {
	keys := s.project(projected, l)
	if m := (matching{gaps, projected, targets, factor, s.mask}); keys != nil && m.byKeys(keys) {
		return
	}
	for r, i := range s.sortDirectly(projected) {
		gaps[i] = (projected[i] - targets[r]) * factor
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
