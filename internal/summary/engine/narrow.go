package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/project"
)

// load plans that w.rows become the block's rows, less centre, scaled and divided by 2^exponent.
func (w *workspace) load(centre []float64, exponent int, layout project.Layout) {
	w.parts = w.rows.Reset(w.config.Directions, layout, w.block.rows(), centre, w.factors(exponent))
}

// factors scale each column, and divide it by 2^exponent.
func (w *workspace) factors(exponent int) []float64 {
	factors := reuse.Resize(&w.numbers, w.config.Dim())
	for j := range factors {
		factors[j] = math.Ldexp(1/w.config.Divisor(j), -exponent)
	}
	return factors
}

type loading struct{}

func (loading) task(part int, w *workspace, own *worker) { w.rows.Prepare(part, &own.projecting) }

// underflowBits says that float32 loses nothing above 2^-underflowBits to underflow, in all of a projection.
const underflowBits = 120

// fitExponent returns a power of two to divide by, so that lengths up to reach suit float32. It keeps the current
// one if it can.
func (o *Config) fitExponent(current int, reach float64) int {
	_, size := math.Frexp(reach)
	if reach == 0 || size-current >= -40 && size-current <= 100 {
		return current
	}
	// Dividing by both the least scale and the power of two must stay finite.
	_, scale := math.Frexp(min(1, o.leastScale()))
	return max(size-60, -1000-scale)
}
