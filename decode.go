package streamsw

import (
	"errors"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
)

// maxProjection is above any distance between two rows, and far enough below overflow to add a few.
const maxProjection = 1e304

// UnmarshalBinary replaces s with the sketch in data, which it does not keep. On an error, s is unchanged.
func (s *Sketch) UnmarshalBinary(data []byte) error {
	r, err := fileFormat.Open(data)
	if errors.Is(err, wire.ErrWrongType) {
		return ErrNotSketch
	} else if err != nil {
		return err
	}
	opts := decodeOptions(r)
	if r.Err() != nil {
		return r.Err()
	}
	opts.Threads = s.options.Threads
	var decoded Sketch
	decoded.configure(opts)
	decoded.decodeCounts(r)
	if decoded.rows > 0 && r.Err() == nil {
		decoded.decodeState(r)
	}
	if err := r.Close(); err != nil {
		return err
	}
	s.Reset()
	s.configure(opts)
	s.totals, s.skipped, s.missing, s.notes, s.state = decoded.totals, decoded.skipped, decoded.missing, decoded.notes, decoded.state
	return nil
}

func decodeOptions(r *wire.Reader) Options {
	method, scheme, o := int(r.Uint8()), int(r.Uint8()), Options{ColumnSummaries: r.Bool()}
	// Each column has at least its count of missing cells further on.
	dim := r.Count(8)
	o.Projections, o.K, o.Seed = int(r.Uint32()), int(r.Uint32()), r.Uint64()
	r.Require(method < len(methodCodes) && scheme < len(schemeCodes), "the method or scheme is unknown")
	if !r.Require(checkShape(dim, o.Projections) == nil && o.K != 0, "the number of columns or directions, or k, is out of range") {
		return o
	}
	o.Method = methodCodes[method]
	if schemeCodes[scheme] == Custom {
		vectors := r.Floats64(dim * o.Projections)
		for vector := range slices.Chunk(vectors, dim) {
			r.Require(math.Abs(sphere.Dot(vector, vector)-1) < 1e-9, "a direction's length is not 1")
		}
		o.Directions = unitDirections(dim, vectors)
	} else {
		o.Directions, _ = NewDirections(dim, o.Projections, schemeCodes[scheme], r.Uint64()) // checked above
	}
	for range r.Count(4) {
		o.Columns = append(o.Columns, r.Text())
	}
	o.Scale = r.Floats64(r.Count(8))
	if r.Err() != nil {
		return o
	}
	resolved, err := o.resolve(dim)
	if err != nil {
		r.Require(false, err.Error())
	}
	r.Require(resolved.Projections == o.Projections && resolved.ColumnSummaries == o.ColumnSummaries, "the settings contradict each other")
	return resolved
}

func (s *Sketch) decodeCounts(r *wire.Reader) {
	for range r.Count(8) {
		s.SetNote(r.Text(), r.Text())
	}
	s.totals = totals{int64(r.Uint64()), r.Float64(), r.Uint64()}
	s.skipped = int64(r.Uint64())
	for j := range s.missing {
		s.missing[j] = int64(r.Uint64())
	}
	r.Require(s.rows >= 0 && s.skipped >= 0 && slices.Min(s.missing) >= 0, "a count is out of range")
	r.Require(s.totals == totals{} || s.rows > 0 && s.weight >= minWeight && s.weight <= maxWeight, "the weight does not fit the rows")
	r.Require(s.whole == inexact || s.whole <= math.MaxInt64 && float64(s.whole) == s.weight, "the two forms of the weight differ")
}

func (s *Sketch) decodeState(r *wire.Reader) {
	o := &s.options
	if !r.Holds(uint64(o.dim()), 5*8) {
		return
	}
	st := &s.state
	*st = state{weight: s.weight, columns: make([]moments, o.dim()), origin: make([]float64, o.dim()), isSettled: true}
	st.concentration = r.Float64()
	r.Require(st.concentration >= 0 && st.concentration < 2, "the sum of squared shares is out of range")
	for j := range st.columns {
		m, origin := moments{r.Float64(), r.Float64(), r.Float64(), r.Float64()}, r.Float64()
		inOrder := m.min <= min(m.mean, origin) && max(m.mean, origin) <= m.max && m.deviation >= 0
		r.Require(inOrder && max(m.reach(0), m.deviation/2) <= maxValue*min(1, o.scale(j)), "a column's statistics are out of range")
		st.columns[j], st.origin[j] = m, origin
	}
	if r.Err() != nil {
		return
	}
	switch o.Method {
	case Centroid:
		st.summary = decodeCentroidSummary(r, o, s.weight)
	case KLL:
		st.summary = decodeKLLSummary(r, st, o, s.whole)
	case Exact:
		st.summary = decodeExactSummary(r, st, s.totals)
	}
}

// requireWeight allows for fractional weights having been summed in another order.
func requireWeight(r *wire.Reader, found, total float64) {
	r.Require(math.Abs(found-total) <= 1e-3*total, "a summary's weight is not the total")
}
