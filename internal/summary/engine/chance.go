package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/transport"
)

// Two samples of one source put a value at ranks that differ by a normal error, whose size is the same everywhere if
// ranks are counted in tapered bands. With bands of this width, in deviations of that error, the two lags and their
// chances have its mean size and its mean square.
const chanceBand = 0.4385

var chanceLags = [...]struct {
	bands  int
	chance float64
}{{1, 0.72}, {4, 0.28}}

const (
	// A few directions show the data's shape. The deviations along all of them give its size.
	chanceDirections = 8
	mostChanceBands  = 1 << 16
)

// A chance gathers, while two streams are compared, what their distance would be by chance alone.
type chance struct {
	order, wanted float64
	rows          [2]float64
	bands         slice.Bands // about as many as wanted; nil if the slices are spherical
	// The middle direction of each run of so many is sampled, and has an entry in distances.
	run       int
	distances [2][]float64
}

func newChance(a, b *Stream, p float64) chance {
	c := chance{order: p, rows: [2]float64{a.EffectiveRows(), b.EffectiveRows()}, run: max(a.Projections/chanceDirections, 1)}
	if !a.isSpherical() {
		c.wanted = math.Pi / (chanceBand * math.Sqrt(1/c.rows[0]+1/c.rows[1]))
		c.bands = slice.TaperedBands(int(min(math.Round(c.wanted), mostChanceBands)))
		c.distances = [2][]float64{make([]float64, a.Projections/c.run), make([]float64, a.Projections/c.run)}
	}
	return c
}

func (c *chance) samples(l int) bool { return l%c.run == c.run/2 && l/c.run < len(c.distances[0]) }

// take measures a side's distribution along a direction that it samples. Its values are in the given unit.
func (c *chance) take(side, l int, projection *slice.Projection, unit float64) {
	means := make([]float64, len(c.bands))
	projection.Means(means, c.bands)
	c.distances[side][l/c.run] = unit * laggedDistance(means, c.bands, c.order)
}

// Chance estimates the distance between two samples with the rows of the two sides, if both came from one source.
// Each side stands for that source in proportion to its rows. It is NaN for spherical slices.
func (c *Comparison) Chance() float64 {
	s, p := &c.chance, c.chance.order
	if s.bands == nil {
		return math.NaN()
	}
	bySide := make([]float64, 2)
	for i, distances := range s.distances {
		deviations := make([]float64, len(distances))
		for k := range deviations {
			deviations[k] = c.Deviations[i][k*s.run+s.run/2]
		}
		if sampled := transport.PowerMean(deviations, p); sampled > 0 {
			bySide[i] = transport.PowerMean(distances, p) * (transport.PowerMean(c.Deviations[i], p) / sampled)
		}
		bySide[i] *= transport.Power(2*s.rows[i]/(s.rows[0]+s.rows[1]), 1/p)
	}
	return transport.PowerMean(bySide, p) * float64(len(s.bands)) / s.wanted
}

// laggedDistance is the distance between a quantile function and itself with its ranks moved by chance.
func laggedDistance(means []float64, bands slice.Bands, p float64) float64 {
	last := len(means) - 1
	span, sum := means[last]-means[0], 0.0
	if !(span > 0) {
		return 0
	}
	for _, lag := range chanceLags {
		for r := range means {
			from := r - lag.bands/2
			gap := means[min(from+lag.bands, last)] - means[max(from, 0)]
			sum += lag.chance * bands.Width(r) * transport.Power(math.Abs(gap)/span, p)
		}
	}
	return span * transport.Power(sum, 1/p)
}
