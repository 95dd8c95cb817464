package streamsw

import (
	"cmp"
	"fmt"

	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/summary/engine"
)

// A Method is a way to summarise the projection on each direction.
type Method string

const (
	// Centroid keeps K clusters, chosen for a small Wasserstein error. It takes any weights, is exact up to K
	// distinct values, and gives certain bounds for orders up to 2.
	Centroid Method = "centroid"
	// KLL is the paper's method. It keeps about 3K values, bounds the error of ranks, and takes whole weights.
	KLL Method = "kll"
	// Exact keeps every row, and computes in float64.
	Exact Method = "exact"
)

// What zero means in [Options].
const (
	DefaultProjections = 256
	DefaultK           = 200
)

// Limits that only a mistake would pass. They also keep a damaged file from claiming all memory.
const (
	maxCount     = 1 << 20 // columns, directions and K
	maxEntries   = 1 << 26 // columns × directions
	maxSummaries = 1 << 28 // directions × K
)

// Options are the settings of a [Sketch]. The zero value gives the defaults.
//
// Sketches can be compared if they agree in directions, Scale and Columns. To be merged they must also agree in
// Method and ColumnSummaries.
type Options struct {
	// Method is Centroid if empty.
	Method Method
	// K is the size of each summary, from 2. The summary's error falls about as 1/K.
	K int
	// Projections is the number of directions.
	Projections int
	// Scheme is Spread if empty.
	Scheme Scheme
	// Seed decides the directions and KLL's coins.
	Seed uint64
	// Slicing is Linear if empty. Degree is for Polynomial. LatLon makes it Spherical, and says that a row is a latitude
	// and a longitude in degrees.
	Slicing Slicing
	Degree  int
	LatLon  bool
	// Directions, if set, are used in place of those that the fields from Projections on would give. But to change one
	// of those in what [Sketch.Options] returned draws new directions, unless Directions is changed too.
	Directions *Directions
	// Columns are optional names. Names that differ only in letter case or surrounding spaces are the same.
	Columns []string
	// Scale is nil, or a positive divisor for each column, applied before projecting.
	Scale []float64
	// ColumnSummaries keeps a summary of each column too, for [Sketch.Column]. It is always on for one column and
	// for Exact.
	ColumnSummaries bool
	// Threads limits the goroutines at work; 0 is one for each core. It never changes a result.
	Threads int

	returned draw // as [Sketch.Options] gave them, so that edits can be told
}

// A draw is the options that decide the directions.
type draw struct {
	directions  *Directions
	projections int
	scheme      Scheme
	seed        uint64
	slicing     Slicing
	degree      int
	latLon      bool
}

func (o *Options) draw() draw {
	return draw{o.Directions, o.Projections, o.Scheme, o.Seed, o.Slicing, o.Degree, o.LatLon}
}

// directions returns those that the options ask for.
func (o *Options) directions(dim int) (*Directions, error) {
	seed, was := o.Seed, o.returned
	if was.directions != nil && o.Slicing != was.slicing {
		// What came with the former slicing goes with it.
		o.LatLon = o.LatLon && !was.latLon
		if o.Degree == was.degree {
			o.Degree = 0
		}
	}
	slicing, err := o.slicing(dim)
	if err != nil {
		return nil, err
	}
	if o.Directions != nil {
		// With custom directions the seed is only for KLL's coins.
		onlyCoins := o.Scheme == Custom && was.scheme == Custom && o.Projections == was.projections
		if o.Directions != was.directions || o.draw() == was || onlyCoins {
			if own := o.Directions.inner().Slicing(); own != slicing && (o.Slicing != "" || o.LatLon) {
				return nil, option.Errorf("Slicing", "the `Slicing` is %s, but that of the `Directions` is %s", slicing, own)
			}
			return o.Directions, nil
		}
		if seed == was.seed && was.scheme != Custom {
			seed = o.Directions.Seed()
		}
	}
	return drawDirections(dim, cmp.Or(o.Projections, DefaultProjections), o.Scheme, seed, slicing)
}

// resolve checks the options, fills in defaults and copies the slices.
func (o Options) resolve(dim int) (engine.Config, error) {
	o.Method, o.K = cmp.Or(o.Method, Centroid), cmp.Or(o.K, DefaultK)
	var err error
	if o.Directions, err = o.directions(dim); err != nil {
		return engine.Config{}, err
	}
	o.Projections = o.Directions.Len()
	o.ColumnSummaries = o.ColumnSummaries || dim == 1 || o.Method == Exact
	switch {
	case o.Method != Centroid && o.Method != KLL && o.Method != Exact:
		return engine.Config{}, option.Errorf("Method", "`Method` is %q, and must be centroid, kll or exact", o.Method)
	case o.Directions.Dim() != dim || dim < 1:
		return engine.Config{}, fmt.Errorf("%w: the directions have %d columns, and the data %d", ErrWidth, o.Directions.Dim(), dim)
	case o.K < 2 || o.K > maxCount:
		return engine.Config{}, option.Errorf("K", "`K` is %d, and must be from 2 to %d", o.K, maxCount)
	case o.Method != Exact && o.K > maxSummaries/o.Projections:
		return engine.Config{}, option.Errorf("K", "`K` %d on %d directions would take many gigabytes; their product may be %d at most",
			o.K, o.Projections, maxSummaries)
	case len(o.Scale) != 0 && o.Directions.inner().Slicing().Spherical:
		return engine.Config{}, option.Errorf("Scale", "a `Scale` for each column would bend the sphere, so it does not go with `Slicing` spherical")
	case o.Threads < 0:
		return engine.Config{}, option.Errorf("Threads", "`Threads` is %d, and must be 0 or more", o.Threads)
	case len(o.Columns) != 0 && len(o.Columns) != dim:
		return engine.Config{}, fmt.Errorf("%w: %d names for %d columns", ErrWidth, len(o.Columns), dim)
	case len(o.Scale) != 0 && len(o.Scale) != dim:
		return engine.Config{}, fmt.Errorf("%w: %d scales for %d columns", ErrWidth, len(o.Scale), dim)
	}
	c := engine.Config{
		Method: string(o.Method), K: o.K, Projections: o.Projections, Seed: o.Seed, Directions: o.Directions.inner(),
		Columns: append([]string(nil), o.Columns...), Scale: append([]float64(nil), o.Scale...),
		ColumnSummaries: o.ColumnSummaries, Threads: o.Threads,
	}
	for j, scale := range o.Scale {
		if !(scale >= 1/engine.MaxValue && scale <= engine.MaxValue) {
			return engine.Config{}, option.Errorf("Scale", "the `Scale` of %s is %g, and must be from 1e-300 to 1e300", c.Label(j), scale)
		}
	}
	return c, nil
}
