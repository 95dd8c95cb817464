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
	means    []float64
	residual float64
}

// matchBudget caps the number of means that are kept, at 128 MB.
const matchBudget = 1 << 24

// NewTarget keeps functions.
func NewTarget(functions [][]quantile.Piece) *Target {
	return &Target{functions, make([]match, len(functions))}
}

// along sets dst to what the points are to be compared with along direction l, and returns any residual.
func (t *Target) along(dst *Projection, l int, points *Projection, order float64) (residual float64) {
	n, m := len(points.Values), &t.matches[l]
	*dst = Projection{Pieces: t.functions[l]}
	if order != 2 || !points.isEven() || l >= matchBudget/n {
		return 0
	}
	if len(m.means) != n {
		dst.Means(reuse.Resize(&m.means, n))
		steps := Projection{Values: m.means, Pieces: points.Pieces[:0]}
		m.residual, _ = transport.Between(steps.Function(), dst.Pieces, 2, nil, nil)
		points.Pieces = steps.Pieces[:0]
	}
	*dst = Projection{Values: m.means}
	return m.residual
}
