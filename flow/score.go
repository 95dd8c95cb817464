package flow

import (
	"fmt"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/engine"
)

// A Scorer says how much each row of some data adds to its distance from a reference. Score may run concurrently.
//
// The score is the Kantorovich potential of order 2, averaged over the directions: the rate at which the squared
// distance would grow if the row had more weight. Scores average about 0, and rows that the reference has too few of
// score highest.
type Scorer struct {
	units   units
	steps   []move
	means   []float64 // of each step's potential
	threads int
}

// NewScorer takes the sketches of the reference and of the data, which must be comparable and sliced linearly.
func NewScorer(reference, data *streamsw.Sketch) (*Scorer, error) {
	streams, err := linearStreams(reference, data)
	if err != nil {
		return nil, err
	}
	s := &Scorer{units: unitsOf(streams[1]), threads: streams[1].Threads}
	wanted := make([][]float64, streams[0].Projections)
	streams[0].EachProjection(s.units.centre, func(l int, projection *slice.Projection) { wanted[l] = bandMeans(projection) })
	streams[1].EachProjection(s.units.centre, func(l int, projection *slice.Projection) {
		c, potentials, mean := newCurve(bandMeans(projection), wanted[l]), make([]float64, len(curveBands)), 0.0
		c.addPotentials(potentials, c.from, 0)
		for r, potential := range potentials {
			mean += curveBands.Width(r) * potential
		}
		s.steps, s.means = append(s.steps, move{streams[1].Directions.Vector(l), c}), append(s.means, mean)
	})
	return s, nil
}

// Score returns the score of each row-major row, in the square of the distance's units. A row with a NaN scores NaN.
func (s *Scorer) Score(rows []float64) ([]float64, error) {
	dim := len(s.units.centre)
	if dim == 0 || len(rows)%dim != 0 {
		return nil, fmt.Errorf("%w: %d values are not whole rows of %d columns", streamsw.ErrWidth, len(rows), dim)
	}
	scores := make([]float64, len(rows)/dim)
	inBlocks(rows, s.units, s.threads, func(block *columns, first int) {
		sums := scores[first:][:block.count]
		for l, each := range s.steps {
			each.curve.addPotentials(sums, block.project(each.direction), s.means[l])
		}
		for i := range sums {
			sums[i] *= 2 / float64(len(s.steps))
		}
	})
	return scores, nil
}

// linearStreams checks that sketches have rows, and the same linear slices.
func linearStreams(sketches ...*streamsw.Sketch) ([]*engine.Stream, error) {
	var streams []*engine.Stream
	for i, sketch := range sketches {
		if sketch == nil || sketch.Rows() == 0 {
			return nil, fmt.Errorf("%w in sketch %d", streamsw.ErrEmpty, i+1)
		}
		streams = append(streams, (*core.Sketch)(sketch).Stream())
		if err := streams[0].Comparable(&streams[i].Config); err != nil {
			return nil, err
		}
		if slicing := streams[i].Directions.Slicing(); !slicing.IsLinear() {
			return nil, fmt.Errorf("%w: this needs linear slices, and the slicing is %s", streamsw.ErrOption, slicing)
		}
	}
	return streams, nil
}
