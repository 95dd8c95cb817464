// Package rowtest is the two-sample test on rows. It holds all rows, or a bounded sample of them, and finds what chance
// would do by relabelling them.
package rowtest

import "github.com/streamsw/streamsw/internal/numeric/serial"

// A Test takes the rows of a reference and of current data.
type Test struct {
	Ref, Cur *Side
	threads  int
}

// New returns a test that treats each run of block rows as one observation, and is blind to the untested columns.
func New(dim, block int, untested []int, threads int) *Test {
	return &Test{Ref: newSide(dim, block, untested), Cur: newSide(dim, block, untested), threads: threads}
}

// Serial says how the rows depend on their neighbours.
func (t *Test) Serial() serial.Estimate { return t.Ref.serial().Worst(t.Cur.serial()) }

// Complete reports whether no row, but those that long blocks can spare, is missing from the samples.
func (t *Test) Complete() bool { return t.Ref.complete() && t.Cur.complete() }

// Information is the share of what all rows tell about a difference that the samples tell.
func (t *Test) Information() float64 {
	return (1/float64(t.Ref.seen) + 1/float64(t.Cur.seen)) / (1/float64(t.Ref.Held()) + 1/float64(t.Cur.Held()))
}
