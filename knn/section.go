package knn

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/quantile"
)

// A section is one cloud seen along one direction. It keeps its memory from cut to cut.
type section struct {
	even   []float64 // the sorted projections if the cloud is whole and unweighted, else empty
	pieces []quantile.Piece
	f      quantile.Func // empty until function is called
}

// A cutter cuts one cloud along any direction.
type cutter struct {
	directions       []float64 // row-major
	dim              int
	cloud            *entry
	slicer           slice.Slicer
	section          section // for a caller that keeps none of its own
	projected, ranks []float64
}

func (c *cutter) reset(cloud *entry) {
	c.cloud = cloud
	c.slicer.Reset(cloud.columns, c.directions, c.dim)
}

// cut fills s with the section along direction l, and returns it.
func (c *cutter) cut(s *section, l int) *section {
	e := c.cloud
	s.even, s.pieces, s.f = s.even[:0], s.pieces[:0], quantile.Func{}
	if e.packed != nil {
		s.pieces = unpack(s.pieces, e.packed[l])
		return s
	}
	reuse.Resize(&c.projected, len(e.columns)/c.dim)
	order := c.slicer.Sort(c.projected, l)
	if e.weights == nil {
		reuse.Resize(&s.even, len(order))
		for r, i := range order {
			s.even[r] = c.projected[i]
		}
		return s
	}
	c.ranks = slice.Ranks(c.ranks, order, e.weights)
	for r, i := range order {
		s.pieces = append(s.pieces, quantile.Piece{Rank: c.ranks[r], Low: c.projected[i], High: c.projected[i]})
	}
	return s
}

func (s *section) function() quantile.Func {
	if s.f.Len() == 0 {
		for r, v := range s.even {
			s.pieces = append(s.pieces, quantile.Piece{Rank: float64(r+1) / float64(len(s.even)), Low: v, High: v})
		}
		s.f, _ = quantile.New(s.pieces) // entries are checked when they are added or loaded
	}
	return s.f
}

// wasserstein returns the distance between two sections whose values are at most size from zero.
func wasserstein(a, b *section, p, size float64) float64 {
	if p != 2 || len(a.even) == 0 || len(a.even) != len(b.even) {
		return quantile.Wasserstein(a.function(), b.function(), p)
	}
	return size * math.Sqrt(sumSquares(a.even, b.even, 1/size)/float64(len(a.even)))
}

// sumSquares returns the sum of (factor·(a[i] - b[i]))², in four running sums that do not wait for each other.
func sumSquares(a, b []float64, factor float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(a) >= 4 && len(b) >= 4; a, b = a[4:], b[4:] {
		d0, d1, d2, d3 := (a[0]-b[0])*factor, (a[1]-b[1])*factor, (a[2]-b[2])*factor, (a[3]-b[3])*factor
		s0, s1, s2, s3 = s0+d0*d0, s1+d1*d1, s2+d2*d2, s3+d3*d3
	}
	for i := range a {
		d := (a[i] - b[i]) * factor
		s0 += d * d
	}
	return (s0 + s1) + (s2 + s3)
}
