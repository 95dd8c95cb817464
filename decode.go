package streamsw

import (
	"errors"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/engine"
)

// UnmarshalBinary replaces s with the sketch in data, which it does not keep. On an error, s is unchanged.
func (s *Sketch) UnmarshalBinary(data []byte) error {
	r, err := fileFormat.Open(data)
	if errors.Is(err, wire.ErrWrongType) {
		return ErrNotSketch
	} else if err != nil {
		return err
	}
	config := decodeOptions(r)
	if r.Err() != nil {
		return r.Err()
	}
	config.Threads = s.stream().Threads
	decoded := core.New(config)
	decoded.Decode(r)
	if err := r.Close(); err != nil {
		return err
	}
	*s = Sketch(*decoded)
	return nil
}

func decodeOptions(r *wire.Reader) engine.Config {
	method, scheme, o := int(r.Uint8()), int(r.Uint8()), Options{ColumnSummaries: r.Bool()}
	// Each column has at least its count of missing cells further on.
	dim := r.Count(8)
	o.Projections, o.K, o.Seed = int(r.Uint32()), int(r.Uint32()), r.Uint64()
	r.Require(method < len(methodCodes) && scheme < len(schemeCodes), "the method or scheme is unknown")
	if !r.Require(checkShape(dim, o.Projections) == nil && o.K != 0, "the number of columns or directions, or k, is out of range") {
		return engine.Config{}
	}
	o.Method = methodCodes[method]
	o.decodeSlicing(r)
	if schemeCodes[scheme] == Custom {
		vectors := r.Floats64(dim * o.Projections)
		for vector := range slices.Chunk(vectors, dim) {
			r.Require(math.Abs(sphere.Dot(vector, vector)-1) < 1e-9, "a direction's length is not 1")
		}
		o.Directions = (*Directions)(project.Given(dim, vectors))
	} else {
		drawn := o
		drawn.Scheme, drawn.Seed = schemeCodes[scheme], r.Uint64()
		o.Directions, _ = drawn.directions(dim)
		r.Require(o.Directions != nil, "the slicing does not fit the other settings")
	}
	for range r.Count(4) {
		o.Columns = append(o.Columns, r.Text())
	}
	o.Scale = r.Floats64(r.Count(8))
	if r.Err() != nil {
		return engine.Config{}
	}
	resolved, err := o.resolve(dim)
	if err != nil {
		r.Require(false, err.Error())
	}
	r.Require(resolved.Projections == o.Projections && resolved.ColumnSummaries == o.ColumnSummaries, "the settings contradict each other")
	return resolved
}
