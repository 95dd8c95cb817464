package segment

import (
	"math"
	"slices"
)

// longestCycle is the most rows in a pattern that is taken out of a column before its level is followed.
const longestCycle = 60

// clipSpikes writes the values with none much further from the median of the five around it than is usual. Steps and
// slopes stay as they are, and no one or two rows can set the size of the noise.
func clipSpikes(medians []float32, values, buffer []float64) {
	for i, x := range values {
		v := values[max(0, min(i-2, len(values)-5)):][:5]
		a, b := max(min(v[0], v[1]), min(v[2], v[3])), min(max(v[0], v[1]), max(v[2], v[3]))
		medians[i] = float32(max(min(a, b), min(max(a, b), v[4])))
		buffer[i] = math.Abs(x - float64(medians[i]))
	}
	reach := float32(2 * highUsual(buffer))
	for i, x := range values {
		medians[i] = max(medians[i]-reach, min(medians[i]+reach, float32(x)))
	}
}

// cycle returns the pattern that repeats, or a single 0. It is fitted to the row-to-row steps, which a change of level or
// slope hardly touches, and must pay for each of its rows by Schwarz's criterion.
func cycle(values []float32) (pattern []float64) {
	sample := values[:min(len(values), sampleSize)]
	rows, best, most := float64(len(sample)), 1, 0.0
	_, plain := stepsByPhase(sample, 1)
	for period := 2; period <= min(longestCycle, len(sample)/rowsPerTerm); period++ {
		_, left := stepsByPhase(sample, period)
		// Neighbouring steps share a row, so they count half.
		if saving := rows/2*math.Log(plain/left) - float64(period+1)*math.Log(rows); saving > most {
			best, most = period, saving
		}
	}
	steps, _ := stepsByPhase(values, best)
	pattern = make([]float64, best+1)
	for phase, step := range steps {
		pattern[phase+1] = pattern[phase] + step
	}
	for phase := range best {
		pattern[phase] -= pattern[best] * float64(phase) / float64(best)
	}
	return slices.Clip(pattern[:best])
}

// stepsByPhase returns the mean step from each place in a cycle to the next, and the squared error that those leave.
func stepsByPhase(values []float32, period int) (means []float64, left float64) {
	means = make([]float64, period)
	for phase := range means {
		sum, squares, steps := 0.0, 0.0, 0.0
		for i := phase; i+1 < len(values); i += period {
			step := float64(values[i+1] - values[i])
			sum, squares, steps = sum+step, squares+step*step, steps+1
		}
		means[phase] = sum / steps
		left += max(squares-sum*sum/steps, 1e-12*squares)
	}
	return means, left
}
