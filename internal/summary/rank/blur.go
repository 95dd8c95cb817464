package rank

import "math"

// Blurred returns a settled summary in which whole numbers keep only their first three digits. It is for columns of ids,
// which must not be stored.
func (s *Summary) Blurred() Summary {
	blurred := Summary{k: s.k, weight: s.weight}
	if s.weight == 0 {
		return blurred
	}
	var knots []knot
	for _, k := range s.knots[:len(s.knots)-1] {
		k.value = firstDigits(k.value)
		if last := len(knots) - 1; last >= 0 && k.value <= knots[last].value {
			knots[last].weights[at] += k.weights[gap] + k.weights[at]
		} else {
			knots = append(knots, k)
		}
	}
	blurred.setKnots(knots)
	return blurred
}

func firstDigits(v float64) float64 {
	if v != math.Floor(v) {
		return v
	}
	unit := 1.0
	for math.Abs(v) >= 1000*unit {
		unit *= 10
	}
	return math.Trunc(v/unit) * unit
}
