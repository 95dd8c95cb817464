package scan

import "math"

// significant is the score that marks a correlation as real. Some 25 are tested, so chance passes it for about one
// independent reference in 500.
const significant = 3.8

// Dependence describes how a reference's rows depend on their neighbours.
type Dependence struct {
	Found bool    `json:"found"`
	Time  float64 `json:"time"` // rows that are worth one independent row
}

// pause is the number of rows left untested after an alarm, so that one excursion raises one alarm.
func (d Dependence) pause() int64 { return int64(d.Time) - 1 }

func (d Dependence) pace() pace {
	if d.Found {
		return quickPace
	}
	return plainPace
}

// MeasureDependence looks for dependence in the projections and, since quiet and wild spells can alternate around a
// steady mean, in the rows' distances from the centre.
func MeasureDependence(c Cloud) Dependence {
	n := c.Len()
	radii := make([]float32, n)
	for i := range radii {
		radii[i] = float32(math.Sqrt(dot(c.at(i), c.at(i))))
	}
	scale, time := correlatedScale(c)
	radialScale, radialTime := correlatedScale(Cloud{Width: 1, Points: radii})
	return Dependence{Found: scale+radialScale > 0, Time: max(time, radialTime)}
}

// correlatedScale sums rows in runs of 1, 2, 4 … and returns the longest run that is correlated with the next, or 0.
// Testing every scale finds a slow wander that noise hides from a test of neighbouring rows. The time is the
// greatest factor by which dependence raises the variance of such a sum, up to four times that length.
func correlatedScale(c Cloud) (scale int, time float64) {
	width := c.Width
	sums := centred(c)
	var variances []float64 // a row's share in the variance of a sum, for each length
	for length := 1; len(sums) >= 4*width; length *= 2 {
		var squares, products, productSquares float64
		for at := 0; at < len(sums); at += width {
			run := sums[at:][:width]
			squares += dot(run, run)
			if at > 0 {
				product := dot(run, sums[at-width:at])
				products, productSquares = products+product, productSquares+product*product
			}
		}
		// Dividing by the products' own size keeps the score valid for heavy tails. Centring alone makes the sum
		// negative by about one run's square, which would pass for dependence in many dimensions.
		runs := float64(len(sums) / width)
		offset := squares / runs / runs
		productSquares += offset * (2*products + offset*(runs-1))
		if products += offset * (runs - 1); math.Abs(products) > significant*math.Sqrt(productSquares) {
			scale = length
		}
		variances = append(variances, squares/(runs-1)/float64(length))
		sums = sumPairs(sums, width)
	}
	time = 1
	for level := 1; level < len(variances); level++ {
		if 1<<level <= 4*scale { // the variance falls short of its limit by a term in 1/length, which this cancels
			time = max(time, (2*variances[level]-variances[level-1])/variances[0])
		}
	}
	return scale, time
}

func centred(c Cloud) []float32 {
	mean := make([]float64, c.Width)
	for i := range c.Len() {
		for l, x := range c.at(i) {
			mean[l] += float64(x)
		}
	}
	for l := range mean {
		mean[l] /= float64(c.Len())
	}
	out := make([]float32, 0, len(c.Points))
	for i := range c.Len() {
		for l, x := range c.at(i) {
			out = append(out, x-float32(mean[l]))
		}
	}
	return out
}

// sumPairs adds neighbouring rows in place.
func sumPairs(rows []float32, width int) []float32 {
	pairs := len(rows) / width / 2
	for i := range pairs {
		for l := range width {
			rows[i*width+l] = rows[2*i*width+l] + rows[(2*i+1)*width+l]
		}
	}
	return rows[:pairs*width]
}

func dot(a, b []float32) float64 {
	sum := 0.0
	for i, x := range a {
		sum += float64(x) * float64(b[i])
	}
	return sum
}

// RowsNeeded returns the length of a reference that supports a mean run between false alarms. Independent rows can be
// recombined into many more windows than the reference holds; dependent ones show each excursion only once.
func (d Dependence) RowsNeeded(arl float64) int64 {
	if d.Found {
		return int64(max(arl, 100*math.Ceil(d.Time)))
	}
	return int64(max(arl/10, 200))
}
