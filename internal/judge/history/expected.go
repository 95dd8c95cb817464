package history

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/engine"
)

// Directions is the number that it takes to follow the sliced distance, since a shift is known from the means alone.
const Directions = 32

// vectorOf returns a sketch as a point, such that distances between points are sliced distances, or nil if it has none.
func vectorOf(sketch *streamsw.Sketch) []float64 {
	const bands, fewestRows = 4, 20
	if sketch.Rows() < fewestRows {
		return nil
	}
	vector, _ := sketch.Vector(bands) // spherical slices have none
	stream := (*core.Sketch)(sketch).Stream()
	if stream.Projections != streamsw.DefaultProjections || !stream.Directions.UseMoments() {
		return vector
	}
	// The first directions are those of a sketch that has no more, so rows need only be sketched along them.
	means := len(vector) - sketch.Dim()
	along := vector[:means/stream.Projections*Directions]
	for i := range along {
		along[i] *= math.Sqrt(streamsw.DefaultProjections / Directions)
	}
	return slices.Concat(along, vector[means:])
}

// wildDistance is about how far a few rows like a window's wildest one can move its vector.
func wildDistance(sketch *streamsw.Sketch) float64 {
	const fewRows, tame = 4, 4 // standard deviations
	stream, squares := (*core.Sketch)(sketch).Stream(), 0.0
	for j, m := range stream.Moments() {
		beyond := max(max(m.Max-m.Mean, m.Mean-m.Min)-tame*m.Deviation, 0) / stream.Divisor(j)
		squares += beyond * beyond
	}
	return math.Sqrt(fewRows * squares / float64(sketch.Dim()) / sketch.EffectiveRows())
}

// A barycentre is a running mean of windows' vectors.
type barycentre struct {
	vector []float64
	count  int
}

// add takes a vector, less another if that is not nil. The mean follows about the latest so many.
func (b *barycentre) add(vector, less []float64, latest int) {
	if b.count == 0 {
		b.vector = make([]float64, len(vector))
	}
	b.count++
	gain := 1 / float64(min(b.count, latest))
	for i, x := range vector {
		if less != nil {
			x -= less[i]
		}
		b.vector[i] += gain * (x - b.vector[i])
	}
}

// expected holds what the numeric columns together are expected to be like.
type expected struct {
	// config is that of the sketches. One with other columns or another scale starts afresh.
	config engine.Config
	level  barycentre
	// offsets are from the level, at each phase of each cycle. A reference has no level that moves, so its are from 0.
	offsets [mostCycles]map[int]*barycentre
	// held has the latest run of unusual windows, and former the level before the last such run settled.
	held, former barycentre
	// last is the latest usual window, which is the best forecast of columns that wander.
	last []float64
	// means has those of the columns in the latest usual windows, if the columns are many.
	means [][]float64
}

var (
	distanceKey = feature.Key{Measure: finding.Distance}
	noveltyKey  = feature.Key{Measure: finding.Distance, Number: 1}
)

// distance is that of a vector from the nearest of the expected windows: the level alone, or with its offset in a
// cycle. It is NaN if there is nothing to compare.
func (l *learner) distance(level barycentre, o *observation) float64 {
	if level.count == 0 || o.vector == nil || l.expected.config.Comparable(&o.config) != nil {
		return math.NaN()
	}
	least := squaredDistance(o.vector, level.vector, nil)
	for i, byPhase := range l.expected.offsets {
		if offset := byPhase[o.place.phases[i]]; offset != nil {
			least = min(least, squaredDistance(o.vector, offset.vector, l.origin(level)))
		}
	}
	return math.Sqrt(least)
}

func (l *learner) origin(level barycentre) []float64 {
	if l.isReference {
		return nil
	}
	return level.vector
}

// squaredDistance is that from a point, which is measured from an origin unless that is nil.
func squaredDistance(vector, point, origin []float64) (sum float64) {
	for i, x := range vector {
		x -= point[i]
		if origin != nil {
			x -= origin[i]
		}
		sum += x * x
	}
	return sum
}

// distanceFeatures measures a window's distance from what is expected, and its novelty. Either may be NaN.
func (l *learner) distanceFeatures(o *observation) []feature.Feature {
	// In one column the logarithm of the distance between samples of one source varies by about this, and in more by less.
	const sampling, tiny = 0.35, 1e-9
	e := &l.expected
	distance := l.distance(e.level, o)
	if l.distance(e.former, o) < distance/2 {
		e.level, e.former = e.former, barycentre{}
		distance = l.distance(e.level, o)
	}
	if e.last != nil && !l.isReference && !math.IsNaN(distance) {
		distance = min(distance, math.Sqrt(squaredDistance(o.vector, e.last, nil)))
	}
	dimensions := float64(max(o.set.Dimensions, 1))
	f := feature.Feature{Key: distanceKey, Value: math.Log(distance + tiny), Error: sampling / math.Sqrt(dimensions), Spread: 1, Slack: o.wild}
	if math.IsNaN(distance) || len(e.means) < fewestMeans {
		return []feature.Feature{f}
	}
	novel := f
	novel.Key, novel.Value = noveltyKey, math.Log(novelty(o.means(o.vector), e.means)+tiny)
	return []feature.Feature{f, novel}
}

// Novelty is measured from fewestMeans to mostMeans windows, and takes columnsPerMean columns for each.
const fewestMeans, mostMeans, columnsPerMean = 4, 28, 8

// means returns the part of a vector like the window's that has the columns' means.
func (o *observation) means(vector []float64) []float64 {
	if !o.config.Directions.UseMoments() {
		return nil
	}
	return vector[len(vector)-o.set.Dimensions:]
}

// novelty is the distance of a point from the plane through some earlier ones. Embeddings vary from day to day mostly
// along a few axes, which would hide a new topic, and the plane takes those in.
func novelty(point []float64, earlier [][]float64) float64 {
	var axes [][]float64
	var length float64
	for _, next := range slices.Concat(earlier[1:], [][]float64{point}) {
		rest := slices.Clone(next)
		subtract := func(times float64, vector []float64) {
			for i, x := range vector {
				rest[i] -= times * x
			}
		}
		subtract(1, earlier[0])
		for _, axis := range axes {
			subtract(sphere.Dot(rest, axis), axis)
		}
		if length = math.Sqrt(sphere.Dot(rest, rest)); length > 0 {
			sphere.Normalize(rest)
			axes = append(axes, rest)
		}
	}
	return length / math.Sqrt(1+1/float64(len(earlier))) // the plane has the noise of their mean
}

func (e *expected) addMeans(means []float64) {
	e.means = append(e.means, means)
	e.means = e.means[max(len(e.means)-min(mostMeans, len(means)/columnsPerMean), 0):]
}

// learnVector takes a window into what is expected. Unusual ones wait until they have settled.
func (l *learner) learnVector(o *observation, unusual bool) {
	e, latest := &l.expected, recentWindows
	if l.isReference {
		latest = math.MaxInt
	}
	switch {
	case o.vector == nil:
	case e.level.count == 0 || e.config.Comparable(&o.config) != nil:
		*e = expected{config: o.config, level: barycentre{slices.Clone(o.vector), 1}}
	case unusual:
		e.held.add(o.vector, nil, math.MaxInt)
		if e.held.count >= l.opts.Settle {
			e.addMeans(slices.Clone(o.means(e.held.vector)))
			e.level, e.former, e.held = e.held, e.level, barycentre{}
		}
	default:
		for i := range l.calendar.cycles {
			phase := o.place.phases[i]
			if e.offsets[i] == nil {
				e.offsets[i] = map[int]*barycentre{}
			}
			if e.offsets[i][phase] == nil {
				e.offsets[i][phase] = new(barycentre)
			}
			e.offsets[i][phase].add(o.vector, l.origin(e.level), latest)
		}
		e.level.add(o.vector, nil, latest)
		e.addMeans(o.means(o.vector))
		e.held, e.last = barycentre{}, o.vector
	}
}
