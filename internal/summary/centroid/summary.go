// Package centroid summarises one stream of numbers as k clusters, chosen to keep the squared distance from each
// value to its cluster's mean small. That distance bounds the Wasserstein error; docs/accuracy.md has the proof.
//
// Joining clusters value by value would be slow. Values are first tallied in a grid of bins about as wide as the
// summary's error, and bins are joined seldom. What misses the grid's window goes to pages of such bins, and what
// misses those becomes clusters at once.
package centroid

import (
	"math"
	"slices"
	"sort"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

// MaxBatch is the most values that one Add takes.
const MaxBatch = fullBin - 1

// worthPaging is the number of values outside the window, in one batch, that shows more than a tail.
const worthPaging = 100

// epsilon is the spacing of float64 values at 1.
const epsilon = 0x1p-52

// A Summary is the clusters of one stream. Inside it, values are divided by 2^exponent so that squares stay finite.
type Summary struct {
	k        int
	clusters []cluster // in no order until settled
	grid     grid
	pages    pages
	weight   float64
	reach    float64 // no value or slack is larger in size; not divided
	exponent int
	// Bounds on the root mean square distance by which values were moved: by floating point, and by the grid.
	slack, stepSlack float64
}

// Scratch is working memory, for one goroutine at a time.
type Scratch struct {
	cells, sorted []cluster
	keys          []float64
	slots         []int32
	costs, sample []float64
	entries       []keysort.Entry
	sorter        keysort.Sorter
	// What finds no bin is passed on in these. Each stage writes behind where it reads.
	rest32, positions   []float32
	rest64, restWeights []float64
	warmed              float64 // what warm read, so that the compiler keeps the reads
	// recent is a sample of the batch being added.
	recent    [31]float64
	hasRecent bool
}

// A Batch is values to add. Each stands for Offset + 2^Exponent·value.
type Batch[T kernel.Float] struct {
	Values   []T
	Weights  []float64 // nil, or one above zero for each value
	Weight   float64   // their sum
	Offset   float64
	Exponent int
	Reach    float64  // nothing that a value stands for is larger in size
	Slack    float64  // bounds the root mean square rounding error already in the values
	Next     *Summary // nil, or the summary that this goroutine adds to next, whose memory is fetched meanwhile
}

// New returns an empty summary of k clusters.
func New(k int) Summary { return Summary{k: k} }

// Set makes s a copy of other, in the memory that s already has.
func (s *Summary) Set(other *Summary) {
	clusters, bins, pages := s.clusters[:0], s.grid.bins[:0], s.pages
	pages.set(&other.pages)
	*s = *other
	s.clusters, s.grid.bins, s.pages = append(clusters, other.clusters...), append(bins, other.grid.bins...), pages
}

// resolution is the k that working memory is sized for; a tiny k would otherwise join at every few values.
func (s *Summary) resolution() int { return max(s.k, 32) }

// Add takes up to MaxBatch values.
func Add[T kernel.Float](s *Summary, b Batch[T], scratch *Scratch) {
	s.fit(b.Reach)
	s.admit(b.Weight, math.Ldexp(b.Slack, -s.exponent))
	to := affine{math.Ldexp(1, b.Exponent-s.exponent), math.Ldexp(b.Offset, -s.exponent)}
	values, weights := b.Values, b.Weights
	for i := range scratch.recent {
		scratch.recent[i] = to.apply(float64(values[i*len(values)/len(scratch.recent)]))
	}
	scratch.hasRecent = true
	if s.grid.width == 0 {
		taken := s.gatherEqual(widen(values, scratch), weights, to, scratch)
		values, weights = values[taken:], after(weights, taken)
	}
	if len(values) > 0 && weights == nil {
		values = tally(s, values, to, b.Next, scratch)
	}
	rest := widen(values, scratch)
	if len(rest) > worthPaging && s.grid.width > 0 {
		rest, weights = s.page(rest, weights, to, scratch)
	}
	if len(rest) > 0 {
		s.gather(rest, weights, to, scratch)
	}
	s.review(scratch)
	scratch.hasRecent = false
}

// widen gives the scalar paths float64 values: converting one at a time would chain their iterations together.
func widen[T kernel.Float](values []T, scratch *Scratch) []float64 {
	if narrow, ok := any(values).([]float32); ok {
		kernel.Widen(reuse.Resize(&scratch.rest64, len(values)), narrow)
		return scratch.rest64
	}
	return any(values).([]float64)
}

// An affine turns a batch's values into the summary's.
type affine struct{ factor, offset float64 }

func (a affine) apply(v float64) float64 { return float64(v*a.factor) + a.offset }

// Merge adds the clusters of other, which must be settled, each moved by shift. slack bounds the error of shift.
func (s *Summary) Merge(other *Summary, shift, slack float64, scratch *Scratch) {
	s.fit(max(other.reach+math.Abs(shift), slack))
	ratio := math.Ldexp(1, other.exponent-s.exponent)
	s.admit(other.weight, other.slack*ratio+math.Ldexp(slack, -s.exponent))
	to := affine{ratio, math.Ldexp(shift, -s.exponent)}
	scratch.cells = scratch.cells[:0]
	for _, c := range other.clusters {
		scratch.cells = append(scratch.cells, cluster{c.weight, to.apply(c.mean), c.variance * ratio * ratio})
	}
	s.absorb(scratch)
}

// Shift moves every value by shift. slack bounds the error of shift.
func (s *Summary) Shift(shift, slack float64) {
	s.fit(max(s.reach+math.Abs(shift), slack))
	shift = math.Ldexp(shift, -s.exponent)
	for i := range s.clusters {
		s.clusters[i].mean += shift
	}
	s.grid.start += shift
	s.pages.start += shift
	s.slack += math.Ldexp(slack, -s.exponent)
}

// Settle joins everything into at most k sorted clusters, and returns them as a summary of their own.
func (s *Summary) Settle(scratch *Scratch) Summary {
	scratch.cells = scratch.cells[:0]
	s.consolidate(s.k, 0, scratch)
	settled := *s
	settled.clusters, settled.grid, settled.pages = slices.Clone(s.clusters), grid{}, pages{}
	settled.slack, settled.stepSlack = s.slack+s.stepSlack, 0
	return settled
}

// admit counts weight that arrives with its own slack.
func (s *Summary) admit(weight, slack float64) {
	total := s.weight + weight
	old := math.Sqrt(s.weight / total)
	s.slack, s.stepSlack = math.Hypot(s.slack*old, slack*math.Sqrt(weight/total)), s.stepSlack*old
	s.weight = total
}

// fit changes the exponent, if it must, so that values up to reach have squares that neither overflow nor vanish.
func (s *Summary) fit(reach float64) {
	if reach <= s.reach {
		return
	}
	s.reach = reach
	_, size := math.Frexp(reach)
	if size-s.exponent >= -100 && size-s.exponent <= 480 {
		return
	}
	exponent := max(size-440, -1000)
	change := s.exponent - exponent
	s.exponent = exponent
	s.clusters = s.drainPages(s.drain(s.clusters, 1))
	s.grid.width = 0
	for i, c := range s.clusters {
		s.clusters[i] = cluster{c.weight, math.Ldexp(c.mean, change), math.Ldexp(c.variance, 2*change)}
	}
	s.slack, s.stepSlack = math.Ldexp(s.slack, change), math.Ldexp(s.stepSlack, change)
}

// absorb keeps scratch.cells, and makes room if they do not fit.
func (s *Summary) absorb(scratch *Scratch) {
	if len(s.clusters)+len(scratch.cells) > 3*s.resolution() {
		s.refresh(scratch)
		return
	}
	s.clusters = append(s.clusters, scratch.cells...)
}

// refresh joins all there is, scratch.cells too, into about twice the final number of clusters, and suits the
// width of the bins to their error.
func (s *Summary) refresh(scratch *Scratch) {
	k := s.resolution()
	s.consolidate(2*k, k/4, scratch)
	if cap(s.clusters) < 3*k {
		s.clusters = append(make([]cluster, 0, 3*k), s.clusters...)
	}
	deviation := s.deviation()
	if excess := len(s.clusters) - k; deviation > 0 && excess > 0 {
		// Settling will make that many more joins, each costing about what the median one would now.
		costs := scratch.joinCosts(s.clusters, s.held())[:len(s.clusters)-1]
		deviation = math.Sqrt(deviation*deviation + float64(excess)*nth(costs, len(costs)/2))
	}
	if scratch.hasRecent {
		// A stream whose scale grows lands in clusters much wider than the average one.
		deviation = max(deviation, 2*s.deviationNear(scratch.recent[:]))
	}
	s.grid.resize(deviation, s.weight)
}

// deviationNear is the median deviation of the sorted clusters that values fall next to.
func (s *Summary) deviationNear(values []float64) float64 {
	var variances [len(Scratch{}.recent)]float64
	for i, v := range values {
		above := sort.Search(len(s.clusters)-1, func(c int) bool { return s.clusters[c].mean >= v })
		variances[i] = min(s.clusters[max(0, above-1)].variance, s.clusters[above].variance)
	}
	return math.Sqrt(nth(variances[:len(values)], len(values)/2))
}

// consolidate sorts the clusters, the bins and scratch.cells together, and leaves at most target+leeway clusters.
func (s *Summary) consolidate(target, leeway int, scratch *Scratch) {
	scratch.cells = s.drainPages(s.drain(append(scratch.cells, s.clusters...), 1))
	reduced := reduce(scratch.sortCells(), target, leeway, s.weight, scratch)
	s.clusters = append(s.clusters[:0], reduced...)
	if s.deviation() > 0 {
		// Each join rounds a mean, and a value passes through at most a batch's and a reduction's worth of them.
		s.slack += 4 * MaxBatch * epsilon * s.rootMean(func(c cluster) float64 { return c.mean*c.mean + c.variance })
	}
}

// deviation is the root mean square distance from the clusters' values to their means.
func (s *Summary) deviation() float64 {
	return s.rootMean(func(c cluster) float64 { return c.variance })
}

func (s *Summary) rootMean(square func(cluster) float64) float64 {
	sum, share := 0.0, 1/s.held()
	for _, c := range s.clusters {
		sum += c.weight * share * square(c)
	}
	return math.Sqrt(sum)
}

// held is the weight of the clusters, which in the middle of a batch is less than s.weight.
func (s *Summary) held() float64 {
	sum := 0.0
	for _, c := range s.clusters {
		sum += c.weight
	}
	return sum
}

// ErrorBound bounds the 2-Wasserstein distance between the stream and the means of a settled summary.
func (s *Summary) ErrorBound() float64 {
	return math.Ldexp(s.deviation()+s.slack, s.exponent)
}

// Weight is the total weight.
func (s *Summary) Weight() float64 { return s.weight }
