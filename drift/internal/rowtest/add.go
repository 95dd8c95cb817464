// Package rowtest is the two-sample test on rows. It counts all rows exactly along slices of its own, and finds what
// chance would do by relabelling a bounded sample of them.
package rowtest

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

// SerialSpan is the number of consecutive rows that are worth one independent row.
func (t *Test) SerialSpan() float64 { return max(t.Ref.dependence(), t.Cur.dependence()) }
