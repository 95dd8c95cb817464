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
	knots         []knot
	sorter        keysort.Sorter
	// What finds no bin is passed on in these. Each stage writes behind where it reads.
	rest32, positions   []float32
	rest64, restWeights []float64
	missed              []int32
	ones                []float64
	trial               grid
	weighing            *weighing
	steps               kernel.Steps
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
	// Deviation is for weighted values that are each the mean of several: the root mean square distance of those from it.
	Deviation float64
	Reach     float64  // nothing that a value stands for is larger in size
	Slack     float64  // bounds the root mean square rounding error already in the values
	Next      *Summary // nil, or the summary that this goroutine adds to next, whose memory is fetched meanwhile
}

// New returns an empty summary of k clusters.
func New(k int) Summary { return Summary{k: k} }

// Set makes s a copy of other, in the memory that s already has.
func (s *Summary) Set(other *Summary) {
	clusters, bins, sums, pages := s.clusters[:0], s.grid.bins[:0], s.grid.sums[:0], s.pages
	pages.set(&other.pages)
	*s = *other
	s.clusters, s.pages = append(clusters, other.clusters...), pages
	s.grid.bins, s.grid.sums = append(bins, other.grid.bins...), append(sums, other.grid.sums...)
}

// resolution is the k that working memory is sized for; a tiny k would otherwise join at every few values.
func (s *Summary) resolution() int { return max(s.k, 16) }

// Add takes up to MaxBatch values.
func Add[T kernel.Float](s *Summary, b Batch[T], scratch *Scratch) {
	to := receive(s, &b)
	for i := range scratch.recent {
		scratch.recent[i] = to.apply(float64(b.Values[i*len(b.Values)/len(scratch.recent)]))
	}
	scratch.hasRecent = true
	rest, weights := bin(s, b, to, scratch)
	if len(rest) > worthPaging && s.grid.suits(to) {
		rest, weights = s.page(rest, weights, to, scratch)
	}
	if len(rest) > 0 {
		s.gather(rest, weights, to, scratch)
	}
	s.review(scratch)
	scratch.hasRecent = false
}

// AddOutliers is Add for values that say nothing of where the stream lies. The bins keep their place and width.
func AddOutliers(s *Summary, b Batch[float64], scratch *Scratch) {
	s.gather(b.Values, b.Weights, receive(s, &b), scratch)
}

// receive accounts for a batch, and returns how to turn its values into the summary's.
func receive[T kernel.Float](s *Summary, b *Batch[T]) affine {
	s.fit(b.Reach)
	s.admit(b.Weight, math.Ldexp(b.Slack, -s.exponent))
	deviation := math.Ldexp(b.Deviation, -s.exponent)
	return affine{math.Ldexp(1, b.Exponent-s.exponent), math.Ldexp(b.Offset, -s.exponent), deviation * deviation}
}

// bin counts a batch in the window, and returns what lies outside it.
func bin[T kernel.Float](s *Summary, b Batch[T], to affine, scratch *Scratch) (rest, restWeights []float64) {
	values, weights := b.Values, b.Weights
	if s.grid.width == 0 {
		if rest, restWeights, ok := guessGrid(s, b, to, scratch); ok {
			return rest, restWeights
		}
		taken := s.gatherEqual(widen(values, scratch), weights, to, scratch)
		values, weights = values[taken:], after(weights, taken)
		if len(values) == 0 {
			return nil, nil
		}
	}
	s.makeRoom(weights != nil, scratch)
	s.place(weights != nil, scratch)
	next := new(grid)
	if b.Next != nil {
		next = &b.Next.grid
	}
	rest, restWeights = count(&s.grid, values, weights, to, next, scratch)
	if len(rest) > 2+len(values)/256 {
		s.grid.extend(s.gridSize())
	}
	return rest, restWeights
}

// widen gives the scalar paths float64 values: converting one at a time would chain their iterations together.
func widen[T kernel.Float](values []T, scratch *Scratch) []float64 {
	if narrow, ok := any(values).([]float32); ok {
		kernel.Widen(reuse.Resize(&scratch.rest64, len(values)), narrow)
		return scratch.rest64
	}
	return any(values).([]float64)
}

// An affine turns a batch's values into the summary's, each with the same variance.
type affine struct{ factor, offset, variance float64 }

func (a affine) apply(v float64) float64 { return float64(v*a.factor) + a.offset }

// Merge adds the clusters of other, which must be settled, each moved by shift. slack bounds the error of shift.
func (s *Summary) Merge(other *Summary, shift, slack float64, scratch *Scratch) {
	s.fit(max(other.reach+math.Abs(shift), slack))
	ratio := math.Ldexp(1, other.exponent-s.exponent)
	s.admit(other.weight, (other.slack+other.stepSlack)*ratio+math.Ldexp(slack, -s.exponent))
	to := affine{factor: ratio, offset: math.Ldexp(shift, -s.exponent)}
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

// Settle joins everything into at most k sorted clusters.
func (s *Summary) Settle(scratch *Scratch) {
	scratch.cells = scratch.cells[:0]
	s.consolidate(s.k, 0, scratch)
}

// SetK changes the number of clusters of a summary that is empty or settled.
func (s *Summary) SetK(k int) { s.k = k }

// SettledTo joins everything into at most so many sorted clusters, and returns them as a summary of their own.
func (s *Summary) SettledTo(most int, scratch *Scratch) Summary {
	scratch.cells = scratch.cells[:0]
	s.consolidate(most, 0, scratch)
	settled := *s
	settled.clusters, settled.grid, settled.pages = slices.Clone(s.clusters), grid{width: s.grid.width, review: s.grid.review}, pages{}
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
	if len(s.clusters)+len(scratch.cells) > 3*s.resolution()/2 {
		s.refresh(scratch)
		return
	}
	s.keep(scratch.cells)
}

// keep appends clusters. Their memory grows in small steps, as a sketch has hundreds of summaries.
func (s *Summary) keep(clusters []cluster) {
	if size := len(s.clusters) + len(clusters); size > cap(s.clusters) {
		s.clusters = append(make([]cluster, 0, size+s.resolution()/8), s.clusters...)
	}
	s.clusters = append(s.clusters, clusters...)
}

// refresh joins all there is, scratch.cells too, into about the final number of clusters, and suits the
// width of the bins to their error.
func (s *Summary) refresh(scratch *Scratch) {
	k := s.resolution()
	s.consolidate(k, k/16, scratch)
	deviation := s.deviation()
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
	scratch.cells = s.drainPages(append(scratch.cells, s.clusters...))
	others := scratch.sortCells()
	below := s.grid.countBelow(others)
	// The bins come in order, and as a rule the others lie beyond them.
	scratch.cells = mergeSorted(s.drain(append(scratch.cells[:0], others[:below]...), 1), others[below:])
	reduced, done := scratch.cells, false
	if weightOf(others) <= s.weight/8 {
		reduced, done = compand(reduced, target, s.weight, scratch)
	}
	if !done {
		reduced = reduce(scratch.cells, target, leeway, s.weight, scratch)
	}
	s.clusters = s.clusters[:0]
	s.keep(reduced)
	if variance, square := s.meanSquares(); variance > 0 {
		// Each join rounds a mean, and a value passes through at most a batch's and a reduction's worth of them.
		s.slack += 4 * MaxBatch * epsilon * math.Sqrt(square+variance)
	}
}

// deviation is the root mean square distance from the clusters' values to their means.
func (s *Summary) deviation() float64 {
	variance, _ := s.meanSquares()
	return math.Sqrt(variance)
}

// meanSquares averages the clusters' variances, and the squares of their means. In the middle of a batch the clusters
// weigh less than s.weight.
func (s *Summary) meanSquares() (variance, square float64) {
	share := 1 / weightOf(s.clusters)
	for _, c := range s.clusters {
		variance += c.weight * share * c.variance
		square += c.weight * share * c.mean * c.mean
	}
	return variance, square
}

func weightOf(clusters []cluster) float64 {
	sum := 0.0
	for i := range clusters {
		sum += clusters[i].weight
	}
	return sum
}

// ErrorBound bounds the 2-Wasserstein distance between the stream and the means of a settled summary.
func (s *Summary) ErrorBound() float64 {
	return math.Ldexp(s.deviation()+s.slack+s.stepSlack, s.exponent)
}

// Weight is the total weight.
func (s *Summary) Weight() float64 { return s.weight }
