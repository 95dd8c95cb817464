package sphere

import "slices"

// An Average estimates the mean of a cost over the whole sphere from its values along some directions. It regresses
// them on controls, which are functions of a direction whose means are known, and reads the fit at those means. That
// comes to a weight for each direction, which does not depend on the costs.
type Average struct {
	weights  []float64
	controls []control
}

// A control has been centred, and made orthogonal to those before it.
type control struct {
	values []float64
	// gap is the known mean less that of the values, and norm is what their sum of squares counts as.
	gap, norm float64
}

// directionsPerControl keeps a fit from following the noise of a few directions.
const directionsPerControl = 8

func newAverage(count int) *Average {
	return &Average{weights: slices.Repeat([]float64{1 / float64(count)}, count)}
}

// addControl keeps values. If they have an error of about noise, the control fades out where they vary less than
// that, or than they miss their known mean by.
func (a *Average) addControl(values []float64, knownMean, noise float64) {
	count := float64(len(values))
	if directionsPerControl*(len(a.controls)+1) > len(values) {
		return
	}
	rounding := 1e-20 * Dot(values, values)
	c := control{values: values, gap: knownMean - centre(values)}
	for _, before := range a.controls {
		share := Dot(values, before.values) / before.norm
		addTimes(values, -share, before.values)
		c.gap -= share * before.gap
	}
	c.norm = Dot(values, values) + rounding
	if noise > 0 {
		c.norm += count * (noise*noise + c.gap*c.gap)
	}
	if c.norm > 0 {
		addTimes(a.weights, c.gap/c.norm, values)
		a.controls = append(a.controls, c)
	}
}

// Between returns the least and the greatest estimate for costs that lie between lower and upper. An estimate never
// leaves the range of the costs, so it is not negative, and is 0 if they all are.
func (a *Average) Between(lower, upper []float64) (least, most float64) {
	for l, weight := range a.weights {
		least += min(weight*lower[l], weight*upper[l])
		most += max(weight*lower[l], weight*upper[l])
	}
	return min(max(least, slices.Min(lower)), slices.Max(lower)), min(max(most, slices.Min(upper)), slices.Max(upper))
}

// Residuals returns what the controls leave unexplained, scaled so that their plain mean has the estimate's error.
// Each is the miss of a fit without its own direction, since a few directions can carry much of a fit.
func (a *Average) Residuals(costs []float64) []float64 {
	count := float64(len(costs))
	residuals, leverage := slices.Clone(costs), make([]float64, len(costs))
	centre(residuals)
	for _, c := range a.controls {
		addTimes(residuals, -Dot(residuals, c.values)/c.norm, c.values)
		for l, v := range c.values {
			leverage[l] += v * v / c.norm
		}
	}
	for l := range residuals {
		residuals[l] *= count * a.weights[l] / max(1-leverage[l], 1/count)
	}
	return residuals
}

// centre subtracts the mean of values, and returns it.
func centre(values []float64) (mean float64) {
	for _, v := range values {
		mean += v
	}
	mean /= float64(len(values))
	for l := range values {
		values[l] -= mean
	}
	return mean
}

func addTimes(dst []float64, factor float64, values []float64) {
	for l, v := range values {
		dst[l] += factor * v
	}
}
