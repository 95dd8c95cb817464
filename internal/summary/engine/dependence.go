package engine

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/serial"
	"github.com/streamsw/streamsw/internal/summary/comoment"
)

const (
	// Serial dependence is sought in the first serialRows rows. Only if it is found are more measured.
	serialRows = 1024
	// The co-moments take every row at first. Each further thinningRows rows lengthen their stride by one.
	thinningRows = 4096
)

// Dependence is how a stream's columns, its neighbouring rows and its weights depend on each other. It is kept beside
// the summaries of up to [comoment.MostColumns] columns, for the test from summaries.
type Dependence struct {
	// Pairs has no rows if there is one column.
	Pairs comoment.Moments
	// Serial is what each column showed in the first rows of the stream's parts.
	Serial []serial.Estimate
	// Heavy describes each column with the weights squared. Those say which rows the noise of a mean comes from.
	// It is nil while all weights are 1.
	Heavy []Moments
	// Unknown says that some rows came from a version 1 file. Nothing else is then set.
	Unknown bool

	rows int64
	// norm is the root of the sum of the squared weights.
	norm float64
}

func (o *Config) keepsDependence() bool { return o.ColumnSummaries && o.Dim() <= comoment.MostColumns }

// add takes a block that follows rows with the given columns.
func (d *Dependence) add(b block, columns []Moments, o *Config) {
	if d.Unknown || !o.keepsDependence() || b.count == 0 {
		return
	}
	if d.rows < serialRows {
		d.mixSerial(measureSerial(b, o.Dim()), int64(b.count))
	}
	if o.Dim() > 1 {
		d.addPairs(b, o.Dim(), int(min(1+d.rows/thinningRows, longestStride(o))))
	}
	if len(b.weights) > 0 || d.Heavy != nil {
		d.beginHeavy(columns)
		d.addHeavy(b, o)
	}
	d.rows += int64(b.count)
}

func measureSerial(b block, dim int) []serial.Estimate {
	first := serial.Measure(b.values[:min(b.count, serialRows)*dim], dim)
	// More rows tell nothing new of an index or a trend.
	const trend = serialRows / 4
	if b.count > serialRows && slices.ContainsFunc(first, func(e serial.Estimate) bool { return e.Longest > 1 && e.Longest < trend }) {
		return serial.Measure(b.values, dim)
	}
	return first
}

func (d *Dependence) mixSerial(other []serial.Estimate, rows int64) {
	for j := range d.Serial {
		d.Serial[j] = d.Serial[j].Mix(other[j], float64(rows)/float64(d.rows+rows))
	}
	if d.Serial == nil {
		d.Serial = slices.Clone(other)
	}
}

// beginHeavy fills Heavy if the rows so far, which have the given columns, had no weights.
func (d *Dependence) beginHeavy(columns []Moments) {
	if d.Heavy == nil && d.rows > 0 {
		d.Heavy, d.norm = slices.Clone(columns), math.Sqrt(float64(d.rows))
	}
}

func (d *Dependence) addHeavy(b block, o *Config) {
	largest := 1.0
	if len(b.weights) > 0 {
		squared := samples.Get().(*block)
		defer samples.Put(squared)
		largest = slices.Max(b.weights)
		squared.reset()
		for _, weight := range b.weights {
			squared.weights = append(squared.weights, (weight/largest)*(weight/largest))
		}
		b.weights = squared.weights
	}
	w := borrowWorkspace(nil, o)
	defer w.release()
	w.take(b)
	d.mixHeavy(w.moments, largest*math.Sqrt(w.weight))
}

func (d *Dependence) mixHeavy(other []Moments, norm float64) {
	total := math.Hypot(d.norm, norm)
	own, others := d.norm/total, norm/total
	for j := range d.Heavy {
		d.Heavy[j].combine(other[j], own*own, others*others)
	}
	if d.norm = total; d.Heavy == nil {
		d.Heavy = slices.Clone(other)
	}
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
		sample.appendRowOf(&b, i, b.values[i*dim:][:dim])
	}
	d.Pairs.Add(sample.values, dim, sample.weightsOf(0, sample.count), b.weight())
}

func (d *Dependence) merge(from *Stream, columns []Moments) {
	other, otherColumns := *from.Dependence(), from.settled().columns
	switch {
	case d.Unknown || other.Unknown:
		*d = Dependence{Unknown: true}
	case other.rows > 0:
		if other.Pairs.Dim() > 0 {
			d.Pairs.Merge(&other.Pairs)
		}
		d.mixSerial(other.Serial, other.rows)
		if d.Heavy != nil || other.Heavy != nil {
			d.beginHeavy(columns)
			other.beginHeavy(otherColumns)
			d.mixHeavy(other.Heavy, other.norm)
		}
		d.rows += other.rows
	}
}

func (d Dependence) clone() Dependence {
	d.Pairs, d.Serial, d.Heavy = d.Pairs.Clone(), slices.Clone(d.Serial), slices.Clone(d.Heavy)
	return d
}

// Dependence describes a stream with rows, those of the unfinished block too. The caller must not change it.
func (s *Stream) Dependence() *Dependence {
	s.view.dependenceOnce.Do(func() {
		d := s.dependence.clone()
		d.add(s.pending, s.state.columns, &s.Config)
		s.view.dependence = &d
	})
	return s.view.dependence
}

// EncodeForTest writes the sections that only the test from summaries needs, as docs/format.md describes.
func (s *Stream) EncodeForTest(w *wire.Writer) {
	if s.rows > 0 && s.Dependence().rows > 0 {
		w.Section("pair", s.Dependence().encode)
	}
	if s.inheritedError > 0 {
		w.Section("kerr", func(w *wire.Writer) { w.Float64(s.inheritedError) })
	}
}

func (d *Dependence) encode(w *wire.Writer) {
	w.Bool(d.Heavy != nil)
	for j, e := range d.Serial {
		for _, value := range [...]float64{e.Rows, e.Span, e.Longest} {
			w.Float32(float32(value))
		}
		if d.Heavy != nil {
			w.Float64(d.Heavy[j].Mean, d.Heavy[j].Deviation)
		}
	}
	if d.Pairs.Dim() > 0 {
		d.Pairs.Encode(w)
	}
}

// DecodeForTest reads them, after DecodeState.
func (s *Stream) DecodeForTest(r *wire.Reader) {
	if s.dependence.Unknown = s.rows > 0 && s.keepsDependence() && r.Err() == nil; s.dependence.Unknown {
		r.Section("pair", s.decodeDependence)
	}
	r.Section("kerr", func(r *wire.Reader) {
		s.inheritedError = r.Float64()
		r.Require(s.inheritedError >= 0 && s.inheritedError <= s.weight, "the error of merged parts is out of range")
	})
}

func (s *Stream) decodeDependence(r *wire.Reader) {
	d := Dependence{rows: s.rows}
	if r.Bool() {
		d.Heavy, d.norm = slices.Clone(s.state.columns), s.weight*math.Sqrt(s.state.concentration)
	}
	for j := range s.Dim() {
		e := serial.Estimate{Rows: float64(r.Float32()), Span: float64(r.Float32()), Longest: float64(r.Float32())}
		r.Require(e.Rows >= 1 && e.Span >= 1 && e.Longest >= 1 && max(e.Span, e.Longest) <= 1e9, "the serial dependence is out of range")
		if d.Serial = append(d.Serial, e); d.Heavy != nil {
			m := &d.Heavy[j]
			m.Mean, m.Deviation = r.Float64(), r.Float64()
			r.Require(math.Abs(m.Mean) <= 2*MaxValue && m.Deviation >= 0 && m.Deviation <= 4*MaxValue, "a moment under squared weights is out of range")
		}
	}
	if s.Dim() > 1 {
		d.Pairs = comoment.Decode(r, s.Dim(), MaxValue)
	}
	s.dependence = d
}
