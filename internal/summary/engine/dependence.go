package engine

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/serial"
	"github.com/streamsw/streamsw/internal/summary/comoment"
)

const (
	// In fewer columns the directions show every correlation.
	leastPairedColumns = 4
	// Serial dependence is measured on the first serialValues values, but at least serialRows rows.
	serialValues, serialRows = 1 << 15, 1024
	// The co-moments take every row at first. Each further thinningRows rows lengthen their stride by one.
	thinningRows = 4096
)

// Dependence is how a stream's columns, and its neighbouring rows, depend on each other. It is kept beside the
// summaries of columns, for the test from summaries.
type Dependence struct {
	// Pairs has no rows if there are too few or too many columns.
	Pairs comoment.Moments
	// Serial is the worst that any part showed in its first rows.
	Serial serial.Estimate
	// Unknown says that some rows came from a version 1 file. Nothing else is then set.
	Unknown bool

	rows int64
}

func (d *Dependence) add(b block, o *Config) {
	dim := o.Dim()
	if d.Unknown || !o.ColumnSummaries || dim > comoment.MostColumns || b.count == 0 {
		return
	}
	if rows := min(b.count, max(serialValues/dim, serialRows)); d.Serial.Rows < min(rows, serialRows) || d.rows == 0 {
		d.Serial = d.Serial.Worst(serial.Measure(b.values[:rows*dim], dim))
	}
	if dim >= leastPairedColumns {
		d.addPairs(b, dim, int(min(1+d.rows/thinningRows, longestStride(o))))
	}
	d.rows += int64(b.count)
}

// longestStride holds the co-moments to about a tenth of the work on the directions. The costs are in nanoseconds a row.
func longestStride(o *Config) int64 {
	dim := float64(o.Dim())
	pairs, directions := dim*(2.5+float64(reuse.RoundUp(o.Dim(), kernel.PanelWidth))/12), float64(o.Projections)*(0.4+dim/50)
	return int64(math.Ceil(pairs / (0.08 * (directions + 2*dim))))
}

var samples = sync.Pool{New: func() any { return new(block) }}

// addPairs takes one row of each stride. The pick is random so as not to fall in step with a cycle.
func (d *Dependence) addPairs(b block, dim, stride int) {
	if stride == 1 {
		d.Pairs.Add(b.values, dim, b.weightsOf(0, b.count), b.weight())
		return
	}
	sample, random := samples.Get().(*block), rand.NewPCG(uint64(d.rows), 0)
	defer samples.Put(sample)
	sample.reset()
	for first := 0; first < b.count; first += stride {
		i := first + int(random.Uint64()%uint64(min(stride, b.count-first)))
		sample.values, sample.count = append(sample.values, b.values[i*dim:][:dim]...), sample.count+1
		if len(b.weights) > 0 {
			sample.weights = append(sample.weights, b.weights[i])
		}
	}
	d.Pairs.Add(sample.values, dim, sample.weightsOf(0, sample.count), b.weight())
}

func (d *Dependence) merge(other Dependence) {
	if d.Unknown || other.Unknown {
		*d = Dependence{Unknown: true}
		return
	}
	if other.Pairs.Dim() > 0 {
		d.Pairs.Merge(&other.Pairs)
	}
	d.Serial, d.rows = d.Serial.Worst(other.Serial), d.rows+other.rows
}

func (d Dependence) clone() Dependence {
	d.Pairs = d.Pairs.Clone()
	return d
}

// Dependence returns a copy that includes the unfinished block.
func (s *Stream) Dependence() Dependence {
	d := s.dependence.clone()
	d.add(s.pending, &s.Config)
	return d
}

// EncodeForTest writes the sections that only the test from summaries needs, as docs/format.md describes.
func (s *Stream) EncodeForTest(w *wire.Writer) {
	if d := s.Dependence(); s.rows > 0 && s.ColumnSummaries && !d.Unknown {
		w.Section("pair", func(w *wire.Writer) {
			w.Uint32(uint32(d.Serial.Rows))
			w.Float64(d.Serial.Span, d.Serial.Longest)
			if w.Bool(d.Pairs.Dim() > 0); d.Pairs.Dim() > 0 {
				d.Pairs.Encode(w)
			}
		})
	}
	if s.inheritedError > 0 {
		w.Section("kerr", func(w *wire.Writer) { w.Float64(s.inheritedError) })
	}
}

// DecodeForTest reads them, after DecodeTotals.
func (s *Stream) DecodeForTest(r *wire.Reader) {
	d := &s.dependence
	if d.Unknown = s.rows > 0 && s.ColumnSummaries; d.Unknown {
		r.Section("pair", func(r *wire.Reader) {
			*d = Dependence{Serial: serial.Estimate{Rows: int(r.Uint32()), Span: r.Float64(), Longest: r.Float64()}, rows: s.rows}
			r.Require(d.Serial.Span >= 0 && d.Serial.Longest >= d.Serial.Span && d.Serial.Longest <= 1e9, "the serial dependence is out of range")
			if r.Bool() {
				d.Pairs = comoment.Decode(r, s.Dim(), MaxValue)
			}
		})
	}
	r.Section("kerr", func(r *wire.Reader) {
		s.inheritedError = r.Float64()
		r.Require(s.inheritedError >= 0 && s.inheritedError <= s.weight, "the error of merged parts is out of range")
	})
}
