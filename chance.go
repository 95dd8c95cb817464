package streamsw

import (
	"math"

	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/transport"
	"github.com/streamsw/streamsw/internal/summary/engine"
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

// chance estimates the distance of order p between two samples with the rows of the two sides, if both came from
// one source. Each side stands for that source in proportion to its rows.
func chance(sides [2]*engine.Stream, comparison *engine.Comparison, p float64) float64 {
	if sides[0].Directions.Slicing().Spherical {
		return math.NaN()
	}
	rows := [2]float64{sides[0].EffectiveRows(), sides[1].EffectiveRows()}
	wanted := math.Pi / (chanceBand * math.Sqrt(1/rows[0]+1/rows[1]))
	bands := slice.TaperedBands(int(min(math.Round(wanted), mostChanceBands)))
	means, bySide := make([]float64, len(bands)), make([]float64, 2)
	for i, side := range sides {
		var distances, deviations []float64
		origin := make([]float64, side.Dim())
		if side.Directions.Slicing().IsLinear() {
			for j, column := range comparison.Columns[i] {
				origin[j] = column.Mean
			}
		}
		side.EachProjection(origin, chanceDirections, func(l int, projection *slice.Projection) {
			projection.Means(means, bands)
			distances, deviations = append(distances, laggedDistance(means, bands, p)), append(deviations, comparison.Deviations[i][l])
		})
		if sampled := transport.PowerMean(deviations, p); sampled > 0 {
			bySide[i] = transport.PowerMean(distances, p) * (transport.PowerMean(comparison.Deviations[i], p) / sampled)
		}
		bySide[i] *= transport.Power(2*rows[i]/(rows[0]+rows[1]), 1/p)
	}
	return transport.PowerMean(bySide, p) * float64(len(bands)) / wanted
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
