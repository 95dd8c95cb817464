package slice

import (
	"math"

	"github.com/streamsw/streamsw/internal/numeric/transport"
	"github.com/streamsw/streamsw/quantile"
)

// Bands divide the ranks from 0 to 1. They are the ranks at which the bands end. Nil stands for bands of equal width.
type Bands []float64

// TaperedBands narrow towards both tails, where a quantile function is steepest.
func TaperedBands(count int) Bands {
	bands := make(Bands, count)
	for r := range bands {
		bands[r] = (1 - math.Cos(math.Pi*float64(r+1)/float64(count))) / 2
	}
	return bands
}

// SteepBands narrow faster than [TaperedBands], which suits long tails when bands are few.
func SteepBands(count int) Bands {
	bands := make(Bands, count)
	for r := range bands {
		u := float64(r+1) / float64(count)
		bands[r] = u * u * u * (10 - 15*u + 6*u*u)
	}
	return bands
}

// Width is the share of the ranks in band r.
func (b Bands) Width(r int) float64 {
	if r == 0 {
		return b[0]
	}
	return b[r] - b[r-1]
}

func (b Bands) end(r, count int) float64 {
	if b == nil {
		return float64(r+1) / float64(count)
	}
	return b[r]
}

// Means sets each entry of dst to the mean of the distribution over one band. No value is larger than size.
//
// Sums are taken about a band's first value, so they are exact for a band with one value, however far that lies from zero.
func (p *Projection) Means(dst []float64, bands Bands) (size float64) {
	if p.isEven() {
		sampleMeans(dst, p.Values, bands)
		return max(-p.Values[0], p.Values[len(p.Values)-1])
	}
	f := p.Function()
	functionMeans(dst, f, bands)
	return max(-f[0].Low, f[len(f)-1].High)
}

// sampleMeans counts ranks in values, of which a band may hold parts of two.
func sampleMeans(dst, sorted []float64, bands Bands) {
	from := 0.0
	for r := range dst {
		to := bands.end(r, len(dst)) * float64(len(sorted))
		values := sorted[int(from):int(math.Ceil(to))]
		first, last, sum := values[0], values[len(values)-1], 0.0
		for _, v := range values {
			sum += v - first
		}
		sum -= (math.Ceil(to) - to) * (last - first)
		dst[r], from = first+sum/(to-from), to
	}
}

func functionMeans(dst []float64, f []quantile.Piece, bands Bands) {
	n := float64(len(dst))
	i, start, from := 0, 0.0, 0.0
	for r := 0; r < len(dst); r++ {
		for f[i].Rank <= from {
			start, i = f[i].Rank, i+1
		}
		// Within a piece, the means of equal bands rise by equal steps.
		if within := min(int(f[i].Rank*n), len(dst)) - r - 1; bands == nil && within > 1 {
			first, rise := transport.At(f[i], start, (float64(r)+0.5)/n), (f[i].High-f[i].Low)/((f[i].Rank-start)*n)
			for k := range dst[r : r+within] {
				dst[r+k] = first + float64(k)*rise
			}
			r += within
			from = float64(r) / n
		}
		end := bands.end(r, len(dst))
		first, sum, width := transport.At(f[i], start, from), 0.0, end-from
		for {
			to := min(end, f[i].Rank)
			sum += (to - from) * (transport.At(f[i], start, (from+to)/2) - first)
			from = to
			if to == end {
				break
			}
			start, i = to, i+1
		}
		dst[r] = first + sum/width
	}
}
