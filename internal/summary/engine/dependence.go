package engine

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/summary/comoment"
	"github.com/streamsw/streamsw/internal/summary/runs"
	"github.com/streamsw/streamsw/quantile"
)

// The co-moments take every row at first. Each further thinningRows rows lengthen their stride by one.
const thinningRows = 4096

// Dependence is how a stream's columns, its neighbouring rows and its weights depend on each other. Pairs and Heavy
// are kept beside the summaries of up to [comoment.MostColumns] columns, and are empty unless they are of all rows.
type Dependence struct {
	// Pairs has no rows if there is one column.
	Pairs comoment.Moments
	// Heavy describes each column with the weights squared. Those say which rows the noise of a mean comes from.
	// It is nil while all weights are 1.
	Heavy []Moments

	// See [Stream.Runs].
	runs        []runs.Numbers
	storedSpans []float64

	// rows counts those in Pairs and Heavy.
	rows int64
	// norm is the root of the sum of the squared weights.
	norm float64
}

func (o *Config) keepsDependence() bool { return o.ColumnSummaries && o.Dim() <= comoment.MostColumns }

// add takes a block that follows rows with the given columns.
func (d *Dependence) add(b block, columns []Moments, o *Config) {
	d.addRuns(b, o)
	if !o.keepsDependence() || b.count == 0 {
		return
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

// runsStride is the step from one column whose runs are kept to the next, or 0 if there are none. Rows too wide for
// summaries of their columns have the runs of a few.
func (o *Config) runsStride() int {
	const leastWide, sampled = 64, 8
	switch {
	case o.ColumnSummaries:
		return 1
	case o.Dim() >= leastWide && o.isLinear():
		return o.Dim() / sampled
	}
	return 0
}

func (d *Dependence) addRuns(b block, o *Config) {
	// A tile of rows stays in the cache while its columns are read.
	const tileValues, denseStride = 4096, 16
	dim, stride := o.Dim(), o.runsStride()
	if stride == 0 {
		return
	}
	if d.runs == nil {
		d.runs = make([]runs.Numbers, dim/stride)
	}
	// Once there are plenty, the start of each block will do. The test allows for the rows between.
	const plenty, part = 1 << 16, 4
	count, tile := b.count, max(tileValues/dim, 32)
	if d.runs[0].Series().Cells() >= plenty {
		count /= part
	}
	for first := 0; first < count; first += tile {
		end := min(first+tile, count) * dim
		if stride <= denseStride && len(b.values) > 0 {
			kernel.MaxAbs(b.values[first*dim : end]) // fetches the tile in order, which is much faster than by columns
		}
		for i := range d.runs {
			start := first*dim + i*stride + stride/2
			if len(b.singles) > 0 {
				runs.Add(&d.runs[i], b.singles[start:end], dim)
			} else {
				runs.Add(&d.runs[i], b.values[start:end], dim)
			}
		}
	}
}

// Runs returns those of a column, if they are kept. stored is what a file of version 2 gave in their place: the number
// of rows that are worth one independent row, or 0.
func (s *Stream) Runs(column int) (series runs.Series, stored float64) {
	d, stride := s.Dependence(), max(s.runsStride(), 1)
	if column/stride < len(d.runs) && column%stride == stride/2 {
		series = d.runs[column/stride].Series()
	}
	if d.storedSpans != nil {
		stored = d.storedSpans[column]
	}
	return series, stored
}

func (d *Dependence) mergeRuns(from *Stream) {
	other, stride := from.Dependence(), from.runsStride()
	if d.runs == nil && other.runs != nil {
		d.runs = make([]runs.Numbers, len(other.runs))
	}
	for i := range min(len(d.runs), len(other.runs)) {
		d.runs[i].Merge(other.runs[i], from.roughColumn(i*stride+stride/2))
	}
	if d.storedSpans == nil {
		d.storedSpans = slices.Clone(other.storedSpans)
	}
	for j, span := range other.storedSpans {
		d.storedSpans[j] = max(d.storedSpans[j], span)
	}
}

// roughColumn is the distribution of a column, or without its summary a normal one of the same mean and deviation.
func (s *Stream) roughColumn(j int) (f quantile.Func) {
	if s.ColumnSummaries {
		f, _ = s.Column(j) // there are rows
		return f
	}
	const points = 200
	values, m := make([]float64, points), s.settled().columns[j]
	for i := range values {
		values[i] = m.Mean + m.Deviation*math.Sqrt2*math.Erfinv(float64(2*i+1)/points-1)
	}
	f, _ = quantile.FromSample(values, nil) // they are finite
	return f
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
	d.norm = total
	if d.Heavy == nil {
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
	d.mergeRuns(from)
	if other.rows > 0 {
		if other.Pairs.Dim() > 0 {
			d.Pairs.Merge(&other.Pairs)
		}
		if d.Heavy != nil || other.Heavy != nil {
			d.beginHeavy(columns)
			other.beginHeavy(otherColumns)
			d.mixHeavy(other.Heavy, other.norm)
		}
		d.rows += other.rows
	}
}

func (d Dependence) clone() Dependence {
	d.Pairs, d.Heavy = d.Pairs.Clone(), slices.Clone(d.Heavy)
	d.runs, d.storedSpans = slices.Clone(d.runs), slices.Clone(d.storedSpans)
	for i := range d.runs {
		d.runs[i] = d.runs[i].Clone()
	}
	return d
}

// Dependence describes a stream with rows, those of the unfinished block too. The caller must not change it.
func (s *Stream) Dependence() *Dependence {
	s.view.dependenceOnce.Do(func() {
		d := s.dependence.clone()
		d.add(s.pending, s.state.columns, &s.Config)
		if d.rows < s.rows {
			d = Dependence{runs: d.runs, storedSpans: d.storedSpans}
		}
		s.view.dependence = &d
	})
	return s.view.dependence
}

// EncodeForVerdict writes the sections that only the test from summaries needs, as docs/format.md describes.
func (s *Stream) EncodeForVerdict(w *wire.Writer) {
	if s.rows > 0 && s.Dependence().rows > 0 {
		w.Section("pair", s.Dependence().encode)
	}
	if s.rows > 0 && len(s.Dependence().runs)+len(s.Dependence().storedSpans) > 0 {
		w.Section("runs", s.Dependence().encodeRuns)
	}
	if s.inheritedError > 0 {
		w.Section("kerr", func(w *wire.Writer) { w.Float64(s.inheritedError) })
	}
}

func (d *Dependence) encode(w *wire.Writer) {
	w.Bool(d.Heavy != nil)
	for _, m := range d.Heavy {
		w.Float64(m.Mean, m.Deviation)
	}
	if d.Pairs.Dim() > 0 {
		d.Pairs.Encode(w)
	}
}

func (d *Dependence) encodeRuns(w *wire.Writer) {
	w.Bool(d.runs != nil)
	for _, column := range d.runs {
		column.Encode(w)
	}
	w.Bool(d.storedSpans != nil)
	for _, span := range d.storedSpans {
		w.Float32(float32(span))
	}
}

func (s *Stream) decodeRuns(r *wire.Reader) {
	d := &s.dependence
	if r.Bool() && r.Require(s.runsStride() > 0, "there are runs of rows that the settings do not keep") {
		for range s.Dim() / s.runsStride() {
			d.runs = append(d.runs, runs.DecodeNumbers(r))
		}
	}
	if r.Bool() {
		for range s.Dim() {
			d.storedSpans = append(d.storedSpans, decodeSpan(r))
		}
	}
}

func decodeSpan(r *wire.Reader) float64 {
	span := float64(r.Float32())
	r.Require(span >= 1 && span <= 1e9, "the serial dependence is out of range")
	return span
}

// DecodeForVerdict reads them, after DecodeState.
func (s *Stream) DecodeForVerdict(r *wire.Reader) {
	if s.rows > 0 && s.keepsDependence() && r.Err() == nil {
		r.Section("pair", s.decodeDependence)
	}
	r.Section("runs", s.decodeRuns)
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
		if r.Version == 2 {
			r.Float32() // the rows that were measured
			d.storedSpans = append(d.storedSpans, decodeSpan(r))
			r.Float32() // a span that errs on the high side
		}
		if d.Heavy != nil {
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
