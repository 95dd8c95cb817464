package segment

import (
	"math"

	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/project"
)

// A matrix is row-major.
type matrix struct {
	rows, columns int
	values        []float64
}

func newMatrix(rows, columns int) matrix {
	return matrix{rows, columns, make([]float64, rows*columns)}
}

func (m matrix) row(i int) []float64 { return m.values[i*m.columns:][:m.columns] }

func (m matrix) at(i, j int) float64 { return m.values[i*m.columns+j] }

func (m matrix) transposed() matrix {
	t := newMatrix(m.columns, m.rows)
	kernel.Transpose(t.values, m.rows, m.values, m.columns, m.rows, m.columns)
	return t
}

// gram returns the scalar products of the rows with each other.
func (m matrix) gram() matrix {
	const band = 64 // rows at a time, so that little more than the lower triangle is computed
	var multiplier project.Multiplier[float64]
	var products []float64
	multiplier.Reset(m.values, m.columns)
	g := newMatrix(m.rows, m.rows)
	for first := 0; first < m.rows; first += band {
		end := min(first+band, m.rows)
		stride := multiplier.Times(&products, m.values[first*m.columns:end*m.columns], end)
		for i := first; i < end; i++ {
			for j, product := range products[(i-first)*stride:][:i+1] {
				g.row(i)[j], g.row(j)[i] = product, product
			}
		}
	}
	return g
}

// contrasts takes running sums, and returns the difference of each block of rows from the block before it.
func (m matrix) contrasts(block int) matrix {
	c := newMatrix(m.rows-2*block, m.columns)
	for i := range c.rows {
		kernel.Combine(c.row(i), m.values[i*m.columns:], block*m.columns, []float64{1, -2, 1})
	}
	return c
}

// solveFactor replaces b by L⁻¹b, where LLᵀ is m, which must be positive definite.
func (m matrix) solveFactor(b matrix) {
	upper, factors := newMatrix(m.rows, m.rows), make([]float64, m.rows)
	for i := range m.rows {
		for k := range i {
			factors[k] = -upper.at(k, i)
		}
		row := upper.row(i)[i:]
		copy(row, m.row(i)[i:])
		kernel.Combine(row, upper.values[i:], upper.columns, factors[:i])
		kernel.Combine(b.row(i), b.values, b.columns, factors[:i])
		scale := 1 / math.Sqrt(row[0])
		for _, part := range [][]float64{row, b.row(i)} {
			for j := range part {
				part[j] *= scale
			}
		}
	}
}
