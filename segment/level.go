package segment

import (
	"math"
	"slices"
)

// longestCycle is the most rows in a pattern that is taken out of a column before its level is followed.
const longestCycle = 60

// level returns a column's values without what says nothing about its level: wild rows, and a pattern that repeats.
func level(values []float32, buffer []float64) []float32 {
	level := withoutSpikes(values, buffer)
	if pattern := cycle(level); pattern != nil {
		for i := range level {
			level[i] -= float32(pattern[i%len(pattern)])
		}
	}
	return level
}

// withoutSpikes returns the values with none much further from the median of the five around it than is usual. Steps
// and slopes stay as they are, and no one or two rows can set the size of the noise.
func withoutSpikes(values []float32, buffer []float64) []float32 {
	medians := make([]float32, len(values))
	for i, x := range values {
		v := values[max(0, min(i-2, len(values)-5)):][:5]
		a, b := max(min(v[0], v[1]), min(v[2], v[3])), min(max(v[0], v[1]), max(v[2], v[3]))
		medians[i] = max(min(a, b), min(max(a, b), v[4]))
		buffer[i] = math.Abs(float64(x - medians[i]))
	}
	usual := highUsual(buffer)
	// The first and last rows have none beyond them, so on a slope they lie two steps from their median.
	for i, x := range medians[2:] {
		buffer[i] = math.Abs(float64(x - medians[i]))
	}
	reach := float32(2 * max(usual, median(buffer[:len(values)-2])))
	for i, x := range values {
		medians[i] = max(medians[i]-reach, min(medians[i]+reach, x))
	}
	return medians
}

// cycle returns the pattern that repeats, or nil. It is fitted to the row-to-row steps, which a change of level or
// slope hardly touches, and must pay for each of its rows by Schwarz's criterion.
func cycle(values []float32) (pattern []float64) {
	sample := values[:min(len(values), sampleSize)]
	rows, best, most := float64(len(sample)), 0, 0.0
	_, plain := stepsByPhase(sample, 1)
	for period := 2; period <= min(longestCycle, len(sample)/rowsPerTerm); period++ {
		_, left := stepsByPhase(sample, period)
		// Neighbouring steps share a row, so they count half.
		if saving := rows/2*math.Log(plain/left) - float64(period+1)*math.Log(rows); saving > most {
			best, most = period, saving
		}
	}
	if best == 0 {
		return nil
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
