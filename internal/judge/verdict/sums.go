package verdict

import (
	"math"

	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/stats"
)

// Sums over directions need this many columns to gain anything, and directions to know how those vary together.
const leastSummedColumns, leastSummedDirections = 16, 32

// A width describes the data's covariance Σ as the directions see it.
type width struct {
	// overlap is the mean squared product of two different directions, and rank the number that are independent.
	overlap, rank float64
	// kurtosis and squaredReach are means over the directions.
	kurtosis, squaredReach float64
	directions             []outcome
	rows                   float64
	// A small side against a large one feels the lengths of its own few rows, in all directions at once, by lopsided.
	lopsided float64
}

func (j *joint) width() width {
	count, n, m := float64(len(j.directions)), j.ref.rows, j.cur.rows
	w := width{
		overlap: overlap(j.ref.Directions), rank: min(count, float64(j.ref.Dim())), directions: j.directions,
		rows: n + m, lopsided: math.Abs(n-m) / (n + m) / min(n, m),
	}
	for _, o := range j.directions {
		w.kurtosis, w.squaredReach = w.kurtosis+o.kurtosis/count, w.squaredReach+o.reach*o.reach/count
	}
	return w
}

// concentration estimates tr(Σ²)/tr(Σ)², less the 1/d of a sphere, from how a deviation varies over uniform
// directions. It errs on the high side by two standard errors.
func (w width) concentration(deviation func(shape) float64) float64 {
	count, largest := float64(len(w.directions)), 0.0
	for _, o := range w.directions {
		largest = max(largest, deviation(o.shape))
	}
	variances, mean := make([]float64, len(w.directions)), 0.0
	for l, o := range w.directions {
		variances[l] = math.Pow(deviation(o.shape)/largest, 2)
		mean += variances[l] / count
	}
	var second, fourth float64
	for _, variance := range variances {
		square := (variance/mean - 1) * (variance/mean - 1)
		second, fourth = second+square/count, fourth+square*square/count
	}
	// Sampling alone adds 1/rows, which shuffles do not feel.
	return min(max((second+2*math.Sqrt(max(fourth-second*second, 0)/count))/2-1/w.rows, 0), 1)
}

// sums adds up evidence that is spread thinly over many directions or columns, as in embeddings.
func (j *joint) sums() float64 {
	w, count := j.width(), float64(len(j.directions))
	var sums, squares, kurtosis [2]float64
	reach := 0.0
	for _, o := range j.directions {
		if o.spread == 0 {
			return math.NaN()
		}
		for k, s := range o.scores[:len(sums)] {
			sums[k], squares[k], kurtosis[k] = sums[k]+s.z/count, squares[k]+s.z*s.z/count, kurtosis[k]+s.kurtosis/count
		}
		reach += o.scores[spread].reach / count
	}
	robust := w.concentration(func(s shape) float64 { return s.spread })
	sphere := 1/count + (1-1/count)*w.overlap
	squared := func(mean, kurtosis float64) float64 {
		return meanSquareTail(mean, sphere+robust+w.lopsided*(kurtosis-1)/2, w.rank)
	}

	// Rows that differ in length move the spread along all directions together.
	common := min(sphere+robust+max(1-3/w.kurtosis, 0), 1)
	wider := max(math.Abs(sums[spread])-reach*math.Sqrt(w.lopsided), 0) / math.Sqrt(common)
	return stats.Combine([]float64{
		squared(squares[location], kurtosis[location]),
		j.means(w, j.tested),
		squared(squares[spread]-sums[spread]*sums[spread], kurtosis[spread]),
		stats.TwoSided(wider),
	}, []float64{0.35, 0.35, 0.15, 0.15})
}

// means tests the distance between the sides' means of some columns (Bai and Saranadasa, 1996). Means
// are not bounded, so the furthest row is discounted.
func (j *joint) means(w width, columns []int) float64 {
	ref, cur := j.ref, j.cur
	var distance, deviation float64
	for _, column := range columns {
		a, b, unit := ref.columns[column], cur.columns[column], ref.Divisor(column)
		gap := max(math.Abs(a.Mean-b.Mean)-j.columnRounding[column], 0) / unit
		within := math.Hypot(a.StdDev*math.Sqrt(ref.rows/w.rows), b.StdDev*math.Sqrt(cur.rows/w.rows)) / unit
		distance, deviation = math.Hypot(distance, gap), math.Hypot(deviation, math.Hypot(within, gap*math.Sqrt(ref.rows*cur.rows)/w.rows))
	}
	// All that the directions show of the columns' dependence may lie among these.
	dim := float64(len(columns))
	part := dim / float64(ref.Dim())
	squares := min(1/dim+w.concentration(func(s shape) float64 { return s.deviation })/part/part, 1)
	lengths := max(w.kurtosis/3-1, 0) + 2*squares // the variance of a row's squared length, over its mean squared
	noise := (ref.inflation(1+lengths)/ref.rows + cur.inflation(1+lengths)/cur.rows) * w.rows / (w.rows - 1)
	ratio := distance / deviation
	return meanSquareTail(ratio*ratio/noise-w.lopsided*w.squaredReach, squares+w.lopsided*lengths/2, dim)
}

// overlap estimates the mean squared product of two different directions from a few of them.
func overlap(directions *project.Directions) float64 {
	const probes = 4
	count, sum := directions.Len(), 0.0
	for probe := range probes {
		first := probe * count / probes
		vector := directions.Vector(first)
		for l := range count {
			product := directions.Along(l, vector)
			if l != first {
				sum += product * product
			}
		}
	}
	return sum / float64(probes*(count-1))
}

// meanSquareTail is the chance that Σλᵢzᵢ² exceeds x, for at most rank standard normal z, where Σλᵢ is 1 and Σλᵢ² is
// squares. It takes the heaviest tail that those allow, of one large λ among equal ones, by the saddlepoint of
// Lugannani and Rice.
func meanSquareTail(x, squares, rank float64) float64 {
	large := (1 + math.Sqrt((rank-1)*max(rank*min(squares, 1)-1, 0))) / rank
	small := (1 - large) / (rank - 1)
	if !(x > 1.001) {
		// No evidence; the normal law will do.
		return min(normalBelow((1-x)/math.Sqrt(2*squares)), 1)
	}
	low, high := 0.0, 1/(2*large)
	for range 60 {
		if s := (low + high) / 2; large/(1-2*s*large)+(rank-1)*small/(1-2*s*small) < x {
			low = s
		} else {
			high = s
		}
	}
	a, b := 1-2*low*large, 1-2*low*small
	root := math.Sqrt(2*low*x + math.Log(a) + (rank-1)*math.Log(b))
	standardised := low * math.Sqrt(2*large*large/(a*a)+2*(rank-1)*small*small/(b*b))
	return normalBelow(-root - math.Log(standardised/root)/root)
}
