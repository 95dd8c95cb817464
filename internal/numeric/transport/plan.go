package transport

import "math"

// Plan visits the monotone coupling of two step functions: the mass that goes from step i of a to step j of b. From one
// visit to the next exactly one of i and j rises, by one, so a mass may be 0.
func Plan[P ~Piece](a, b []P, visit func(i, j int, mass float64)) {
	from := 0.0
	for i, j := 0, 0; ; {
		rankA, rankB := Piece(a[i]).Rank, Piece(b[j]).Rank
		visit(i, j, min(rankA, rankB)-from)
		from = min(rankA, rankB)
		switch {
		case i+1 < len(a) && (rankA <= rankB || j+1 == len(b)):
			i++
		case j+1 < len(b):
			j++
		default:
			return
		}
	}
}

// Potentials sets f and g to the derivatives of the cost (distance/unit)^p with respect to the weights of the steps of a
// and b: f[i] + g[j] is the cost of each pair in the plan. The constant that they could trade goes to the last of f.
func Potentials[P ~Piece](f, g []float64, a, b []P, p, unit float64) {
	clear(f)
	clear(g)
	if unit == 0 {
		return
	}
	lastI := -1
	Plan(a, b, func(i, j int, _ float64) {
		cost := Power(math.Abs(Piece(a[i]).Low-Piece(b[j]).Low)/unit, p)
		if i > lastI {
			f[i], lastI = cost-g[j], i
		} else {
			g[j] = cost - f[i]
		}
	})
	shift := g[len(g)-1]
	for i := range f {
		f[i] += shift
	}
	for j := range g {
		g[j] -= shift
	}
}
