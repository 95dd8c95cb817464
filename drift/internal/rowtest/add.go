// Package rowtest is the two-sample test on rows. It counts all rows exactly along slices of its own, and finds what
// chance would do by relabelling a bounded sample of them.
package rowtest

import "math"

// A Test takes the rows of a reference and of current data.
type Test struct {
	Ref, Cur *Side
	// OnlyHold spares the counting when a test will not be run.
	OnlyHold bool

	block, threads int
	slicer         *slicer // nil for as long as every row is held
}

// New returns a test that treats each run of block rows as one observation.
func New(dim, block, threads int) *Test {
	return &Test{Ref: newSide(dim, block, 1), Cur: newSide(dim, block, 2), block: block, threads: threads}
}

// Add adds finite rows to one of the test's sides. Weights may be nil.
func (t *Test) Add(s *Side, rows, weights []float64) {
	dim := s.held.dim
	for i := range len(rows) / dim {
		weight := 1.0
		if weights != nil {
			weight = weights[i]
		}
		if weight > 0 && s.admit() {
			t.observe(s, rows[i*dim:(i+1)*dim], weight)
		}
	}
}

func (t *Test) observe(s *Side, row []float64, weight float64) {
	if t.slicer == nil && !t.OnlyHold && s.held.full() {
		// The last moment at which every row so far can still be counted.
		t.slicer, t.Ref.tally, t.Cur.tally = t.countHeld(s)
	}
	weight = s.hold(row, weight)
	if t.slicer != nil {
		s.tally.add(row, weight)
	}
}

// countHeld fits slices to the held rows and counts them. If those are all the rows, both sides are treated alike,
// which keeps the rows exchangeable. Otherwise the first rows of the side that is full choose the pairs of columns.
// They flatter their own choice, so they do not count along it.
func (t *Test) countHeld(full *Side) (slicer *slicer, ref, cur *tally) {
	rows := pooledRows(t.Ref, t.Cur)
	pairing := rows
	if full != nil {
		pairing = full.held.rows()[:pairingRows]
	}
	slicer = newSlicer(rows, pairing, t.threads)
	count := func(s *Side) *tally {
		counted := slicer.newTally()
		for i, row := range s.held.rows() {
			counted.add(row.values, row.weight)
			if s == full && i == pairingRows-1 {
				counted.restartPairs(pairingRows)
			}
		}
		return counted
	}
	return slicer, count(t.Ref), count(t.Cur)
}

// SuggestBlock returns a block length if the rows depend on each other over more than the block in use allows for.
func (t *Test) SuggestBlock() int {
	// Blocks miss the dependence across their borders: a share of about span/(2·block) of the variance.
	const tolerated, suggested = 10, 20
	span := max(t.Ref.dependence(), t.Cur.dependence())
	if span <= 1 || float64(t.block) >= tolerated*span {
		return 0
	}
	round := math.Pow(10, math.Floor(math.Log10(suggested*span)))
	return int(math.Ceil(suggested*span/round) * round)
}
