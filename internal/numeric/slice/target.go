package slice

import (
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/transport"
	"github.com/streamsw/streamsw/quantile"
)

// A Target is a quantile function along each direction, which points are compared with again and again.
type Target struct {
	functions [][]quantile.Piece
	matches   []match
}

// A match is what a function looks like to n points of equal weight when p is 2. Their squared distance is then that
// to its means over n equal intervals of rank, plus the square of a residual that no move can change.
type match struct {
	n        int
	means    []float64 // nil beyond the budget
	residual float64
}

// matchBudget caps the number of means that are kept, at 32 MB. More are made faster than they are fetched.
const matchBudget = 1 << 22

// NewTarget keeps functions.
func NewTarget(functions [][]quantile.Piece) *Target {
	return &Target{functions, make([]match, len(functions))}
}

// Function is that along direction l.
func (t *Target) Function(l int) []quantile.Piece { return t.functions[l] }

// match returns the means and the residual along direction l. The means may be in scratch.
func (t *Target) match(l, n int, scratch *Projection) (means []float64, residual float64) {
	m := &t.matches[l]
	if m.n == n && m.means != nil {
		return m.means, m.residual
	}
	means = reuse.Resize(&scratch.Values, n)
	(&Projection{Pieces: t.functions[l]}).Means(means, nil)
	if m.n != n {
		scratch.Pieces = scratch.Pieces[:0]
		*m = match{n: n}
		m.residual, _ = transport.Between(scratch.Function(), t.functions[l], 2, nil, nil)
		if l < matchBudget/n {
			m.means = append(m.means, means...)
		}
	}
	return means, m.residual
}
