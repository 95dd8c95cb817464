package scan

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/quantile"
)

const (
	// farthest bounds a standardised value, so that sums of squares stay finite.
	farthest = 1e100
	// unlimited is a radius at which sums of squares still fit a float32.
	unlimited = 1e12
	// clipStep sets rows from beyond the limit apart from those that are tied on it, as in discrete data.
	clipStep = 1.1
)

// A Frame turns rows into projections. It centres and scales in float64, so that float32 is precise enough after,
// and clips the radius of far rows, since a reference says nothing about how often its extremes are exceeded by how much.
type Frame struct {
	Centre Floats[float64] `json:"centre"` // each column's median
	Scale  Floats[float64] `json:"scale"`  // each column's divisor
	Unit   float64         `json:"unit"`   // a further divisor common to all columns
	Limit  float64         `json:"limit"`  // the radius beyond which a row is clipped
	Mean   Floats[float64] `json:"mean"`   // of the reference, for each feature
	Spread Floats[float64] `json:"spread"` // its standard deviation, likewise
	// Markers are far values that recur in the reference, such as -9999. Their number in a window would hide all else.
	Markers []marker `json:"markers,omitempty"`
	Leeways []leeway `json:"leeways,omitempty"` // one for each column, if rows are dependent

	reach                 []float64 // while calibrating: how far from its centre each column's values are not wild
	weighed               []float64 // the latest row, after its leeways
	panels, narrow, point []float32
	features              []float64 // the standardised columns, then the projections
}

// A marker is replaced by a stand-in at the edge of its column's other values.
type marker struct {
	Column  int     `json:"column"`
	Value   float64 `json:"value"`
	StandIn float64 `json:"stand_in"`
}

// NewFrame fits a frame to reference rows, with no clipping yet. The directions are flat and row-major. A scale of 0
// stands for the deviation of the column's bulk, or for 1 if that is constant.
func NewFrame(rows, scale, directions []float64) (*Frame, error) {
	dim := len(scale)
	f := &Frame{Centre: make([]float64, dim), Scale: make([]float64, dim), Limit: unlimited, reach: make([]float64, dim)}
	for j := range dim {
		values := Column(rows, dim, j)
		column, err := quantile.FromSample(values, nil)
		if err != nil {
			return nil, err
		}
		bulk := stats.BulkOf(column, int64(len(rows)/dim))
		f.Centre[j], f.Scale[j], f.reach[j] = bulk.Median, cmp.Or(scale[j], bulk.Deviation, 1), bulk.Reach
		f.Unit = max(f.Unit, bulk.Deviation/f.Scale[j])
		f.findMarkers(j, values)
	}
	f.Unit = cmp.Or(min(f.Unit, math.MaxFloat64), 1)
	f.attach(directions)
	return f, nil
}

// findMarkers takes a value for one if it recurs further from a column's bulk than that is wide.
func (f *Frame) findMarkers(column int, values []float64) {
	centre, reach, counts := f.Centre[column], f.reach[column], map[float64]int{}
	for _, x := range values {
		if math.Abs(x-centre) <= 3*reach {
			continue
		}
		counts[x]++
		if counts[x] == 2 {
			f.Markers = append(f.Markers, marker{column, x, centre + math.Copysign(reach, x-centre)})
		}
	}
}

// DrawnIn returns the reference with its wild values drawn in to the others.
func (f *Frame) DrawnIn(rows []float64) []float64 {
	drawn := make([]float64, len(rows))
	for i, x := range rows {
		j := i % len(f.Centre)
		drawn[i] = min(max(x, f.Centre[j]-f.reach[j]), f.Centre[j]+f.reach[j])
	}
	return drawn
}

func (f *Frame) attach(directions []float64) {
	dim := len(f.Centre)
	vectors := make([]float32, len(directions))
	for i, x := range directions {
		vectors[i] = float32(x)
	}
	width := (len(directions)/dim + lanes - 1) / lanes * lanes
	f.panels, f.narrow, f.point = make([]float32, width*dim), make([]float32, dim), make([]float32, width)
	f.features = make([]float64, dim+width)
	kernel.Pack(f.panels, vectors, dim)
}

// Restore checks a decoded Frame and makes it ready for use.
func (f *Frame) Restore(dim int, directions []float64) error {
	stray := slices.ContainsFunc(f.Markers, func(m marker) bool { return m.Column < 0 || m.Column >= dim })
	fits := len(f.Centre) == dim && len(f.Scale) == dim && (f.Leeways == nil || len(f.Leeways) == dim) && !stray
	if fits && slices.Min(f.Scale) > 0 && f.Unit > 0 && f.Limit > 0 && f.Limit <= unlimited {
		f.attach(directions)
		if len(f.Mean) == len(f.features) && len(f.Spread) == len(f.features) {
			return nil
		}
	}
	return errors.New("the columns' centres and scales do not fit together")
}

// Width returns the length of a projected row: the number of directions, padded with zeros to whole panels.
func (f *Frame) Width() int { return len(f.point) }

// standardise fills the columns' features.
func (f *Frame) standardise(row []float64) {
	copy(f.features, row)
	for _, m := range f.Markers {
		if row[m.Column] == m.Value {
			f.features[m.Column] = m.StandIn
		}
	}
	for j, x := range f.features[:len(row)] {
		x = (x - f.Centre[j]) / f.Scale[j] / f.Unit
		if math.Abs(x) > farthest {
			x = math.Copysign(farthest, x)
		}
		f.features[j] = x
	}
}

// weigh standardises a row, and returns its values after their leeways and their distance from the centre.
func (f *Frame) weigh(row []float64) (values []float64, radius float64) {
	f.standardise(row)
	values = f.features[:len(row)]
	if f.Leeways != nil {
		f.weighed = f.weighed[:0]
		for j, x := range values {
			f.weighed = append(f.weighed, f.Leeways[j].apply(x))
		}
		values = f.weighed
	}
	return values, math.Sqrt(stats.Dot(values, values))
}

// Project returns a row's projections and its features, both valid until the next call.
func (f *Frame) Project(row []float64) (point []float32, features []float64) {
	values, radius := f.weigh(row)
	shrink := 1.0
	if radius > f.Limit {
		shrink = clipStep * f.Limit / radius
	}
	for j, x := range values {
		f.narrow[j] = float32(x * shrink)
	}
	kernel.Project(f.point, f.narrow, f.panels, len(row))
	for l, x := range f.point {
		f.features[len(row)+l] = float64(x)
	}
	return f.point, f.features
}

// Cloud projects the reference and records its features' moments, in which wild values count as drawn in.
func (f *Frame) Cloud(rows []float64) Cloud {
	dim := len(f.Centre)
	cloud := Cloud{Width: f.Width(), Points: make([]float32, 0, len(rows)/dim*f.Width())}
	total := newBucket(len(f.features))
	for row := range slices.Chunk(rows, dim) {
		point, features := f.Project(row)
		cloud.Points = append(cloud.Points, point...)
		for j, reach := range f.reach {
			reach = reach / f.Scale[j] / f.Unit
			features[j] = min(max(features[j], -reach), reach)
		}
		total.add(features)
	}
	f.Mean, f.Spread = make([]float64, len(f.features)), make([]float64, len(f.features))
	for i := range f.Mean {
		f.Mean[i], f.Spread[i] = total.moments(i)
	}
	return cloud
}

// limits returns two radii: one that only gross outliers pass, and one that clippedRows of the reference's own rows pass.
func (f *Frame) limits(rows []float64, clippedRows int) (wide, tight float64) {
	var radii []float64
	for row := range slices.Chunk(rows, len(f.Centre)) {
		if _, radius := f.weigh(row); radius > 0 {
			radii = append(radii, radius)
		}
	}
	if len(radii) == 0 {
		return unlimited, unlimited
	}
	slices.Sort(radii)
	last := len(radii) - 1
	wide = min(unlimited, 3*radii[max(0, last-1-last/100)])
	return wide, min(wide, radii[max(0, last-clippedRows)])
}

// A Cloud is a projected reference, in the order of its rows.
type Cloud struct {
	Width  int
	Points []float32
}

// Len returns the number of rows.
func (c Cloud) Len() int { return len(c.Points) / c.Width }

func (c Cloud) at(i int) []float32 { return c.Points[i*c.Width:][:c.Width] }
