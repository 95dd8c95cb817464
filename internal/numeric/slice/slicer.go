// Package slice projects a point cloud that is held whole, sorts the projections and compares them. It is under the
// exact method, the gradient and the nearest-neighbour search, and allocates nothing once its buffers have grown.
package slice

import (
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/fault"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
	"github.com/streamsw/streamsw/internal/numeric/project"
)

// Directions say how rows become numbers.
type Directions struct {
	Dim int
	// Vectors are row-major. Nil stands for the columns themselves, which if spherical are angles in turns.
	Vectors []float64
	// Scale is nil, or a divisor for each column.
	Scale   []float64
	Slicing project.Slicing
}

// Of returns the form that this package takes.
func Of(d *project.Directions, scale []float64) Directions {
	return Directions{d.Dim(), d.Vectors(), scale, d.Slicing()}
}

// Len is the number of directions.
func (d *Directions) Len() int {
	if d.Vectors == nil {
		return d.Dim
	}
	return len(d.Vectors) / d.Slicing.Width(d.Dim)
}

// terms is the length of the vectors that are multiplied.
func (d *Directions) terms() int { return d.Slicing.Terms(d.Dim) }

// hasOwnTerms reports whether those are other than the columns.
func (d *Directions) hasOwnTerms() bool { return d.Slicing.Degree > 0 || d.Slicing.LatLon }

func (d *Directions) check() error {
	switch {
	case d.Dim < 1 || d.Vectors != nil && (len(d.Vectors) == 0 || len(d.Vectors)%d.Slicing.Width(d.Dim) != 0):
		return fmt.Errorf("%w: %d values are not whole directions of %d columns", fault.ErrWidth, len(d.Vectors), d.Dim)
	case !(kernel.MaxAbs(d.Vectors)*float64(d.Dim) <= 5e7):
		return fmt.Errorf("%w: in the directions", fault.ErrNonFinite)
	}
	return nil
}

// Batch is how many directions to project at once. Wide rows then make a matrix product, which is smaller than they are.
// Other terms than the columns are made anew for each batch, so they too go with many directions.
func Batch[T kernel.Float](d Directions) int {
	items := 1 + (d.Dim+24)/32
	if d.hasOwnTerms() {
		items = 2 + d.terms()/16
	}
	return kernel.Lanes[T]() * min(items, 4)
}

// A Cloud is row-major points, in one block or several.
type Cloud[T kernel.Float] struct {
	Blocks [][]T
	// Origin is nil, or a point that is subtracted first, so that an offset costs no digits. Only a linear slicing uses it.
	Origin []T
	// Weights are nil if equal. They are divided by Total, or by their sum if that is 0.
	Weights []float64
	Total   float64
	// Ordered asks for each Projection's Order, which weights need anyway.
	Ordered bool
	// stop, if it is set and says so, cuts a projection short and leaves its values meaningless.
	stop func() bool
}

// A Slicer projects a cloud along one direction after another, in the precision of T. Its zero value is ready for Reset.
type Slicer[T kernel.Float] struct {
	cloud      Cloud[T]
	directions Directions
	n, batch   int

	first, count    int       // the directions in values
	values          []float64 // [direction][point]
	origins, panels []T       // the origin once for each row of a chunk; the directions
	centred, tile   []T
	items           []T // [group of directions][point][lane]
	starts          []int
	keys            []float64
	keyed           int // the first of the directions whose sorted keys lie side by side in keys, or -1

	sorter     keysort.Sorter
	projection Projection
}

const (
	// chunkValues keeps a chunk of rows in the nearest cache, and chunkRows its projections.
	chunkValues, chunkRows = 3072, 96
	stopRows               = 1 << 16 // between questions whether to stop
	// Up to these many rows, a sorting network on float64 directions side by side beats buckets on one at a time.
	// Following an order in all lanes leaves the cache sooner, and sooner still if it is read a lane at a time.
	networkRows, orderedNetworkRows, stridedNetworkRows = 1 << 15, 1 << 14, 1 << 12
)

// Reset sets the cloud and the directions, which are not copied. Directions will be asked for in runs of batch, each
// from a multiple of that.
func (s *Slicer[T]) Reset(cloud Cloud[T], directions Directions, batch int) {
	if !directions.Slicing.IsLinear() {
		cloud.Origin = nil
	}
	cloud.Ordered = cloud.Ordered || cloud.Weights != nil
	s.cloud, s.directions, s.batch, s.n, s.first, s.origins = cloud, directions, batch, 0, -1, s.origins[:0]
	for _, block := range cloud.Blocks {
		s.n += len(block) / directions.Dim
	}
	if cloud.Origin != nil {
		s.origins = append(s.origins, cloud.Origin...)
		for len(s.origins) < s.chunk() {
			s.origins = append(s.origins, s.origins...)
		}
	}
}

// Release lets go of the caller's memory.
func (s *Slicer[T]) Release() {
	s.cloud, s.directions, s.projection.weights = Cloud[T]{}, Directions{}, nil
}

// chunk is the number of values in the rows that are projected at once: whole tiles of the kernel's.
func (s *Slicer[T]) chunk() int {
	return max(12, min(chunkRows, chunkValues/s.directions.terms()/6*6)) * s.directions.Dim
}

// Values returns each row's number for direction l: in the rows' order if the cloud is Ordered, and else in any.
func (s *Slicer[T]) Values(l int) []float64 {
	if first := l - l%s.batch; first != s.first {
		s.project(first)
	}
	return s.values[(l-s.first)*s.n:][:s.n]
}

// Sorted returns the projection on direction l, which is valid until the next call.
func (s *Slicer[T]) Sorted(l int) *Projection {
	values, p := s.Values(l), &s.projection
	p.Pieces, p.weights, p.total = p.Pieces[:0], s.cloud.Weights, s.cloud.Total
	if s.cloud.Ordered {
		p.Values = reuse.Resize(&p.sorted, s.n)
		s.order(p.Values, reuse.Resize(&p.Order, s.n), l-s.first)
		return p
	}
	p.Values = values
	if !s.sortsItems() {
		s.sorter.SortKeys(values)
	}
	return p
}

// suitsNetwork reports whether so many rows are sorted along directions side by side, in items of T.
func suitsNetwork[T kernel.Float](rows int, ordered bool) bool {
	if kernel.Is32[T]() {
		rows /= 4 // twice the lanes, and no conversions
	}
	return kernel.Name() != "go" && (rows <= orderedNetworkRows || !ordered && rows <= networkRows)
}

// inNetwork reports whether directions are sorted side by side, in items of so many lanes.
func (s *Slicer[T]) inNetwork(lanes int) bool {
	return suitsNetwork[T](s.n, false) && (!s.cloud.Ordered || s.n <= stridedNetworkRows) && min(s.batch, s.directions.Len()) >= lanes/2
}

// sortsItems reports whether project leaves the values sorted.
func (s *Slicer[T]) sortsItems() bool {
	return !s.cloud.Ordered && s.directions.Vectors != nil && !s.directions.Slicing.Spherical && s.inNetwork(kernel.Lanes[T]())
}

// project fills s.values for the batch from first.
func (s *Slicer[T]) project(first int) {
	s.first, s.count, s.keyed = first, min(s.batch, s.directions.Len()-first), -1
	reuse.Resize(&s.values, s.count*s.n)
	lanes := kernel.Lanes[T]()
	switch {
	case s.directions.Vectors == nil:
		s.eachChunk(func(rows []T, start, count int) {
			kernel.Transpose(s.values[start:], s.n, rows[first:], s.directions.Dim, count, s.count)
		})
		if s.directions.Slicing.Spherical {
			for i, v := range s.values {
				s.values[i] = v - math.Floor(v)
			}
		}
	case s.directions.Slicing.Spherical:
		width := s.pack(2*first, 2*s.count)
		s.eachChunk(func(rows []T, start, count int) {
			kernel.Project(reuse.Resize(&s.tile, count*width), rows, s.panels, s.directions.terms())
			for l := range s.count {
				angles(s.values[l*s.n+start:][:count], s.tile[2*l:], width)
			}
		})
	case s.sortsItems():
		s.projectItems(first, s.count)
		for l := 0; l < s.count; l += lanes {
			kernel.Sort(s.group(l / lanes))
			kernel.Transpose(s.values[l*s.n:], s.n, s.group(l/lanes), lanes, s.n, min(lanes, s.count-l))
		}
	default:
		width := s.pack(first, s.count)
		s.eachChunk(func(rows []T, start, count int) {
			kernel.Project(reuse.Resize(&s.tile, count*width), rows, s.panels, s.directions.terms())
			kernel.Transpose(s.values[start:], s.n, s.tile, width, count, s.count)
		})
	}
}

// pack lays vectors out in s.panels, and returns their number with the padding.
func (s *Slicer[T]) pack(first, count int) (width int) {
	d, lanes, terms := &s.directions, kernel.Lanes[T](), s.directions.terms()
	width = reuse.RoundUp(count, lanes)
	reuse.Resize(&s.panels, width*terms)
	done := 0
	if panels, ok := any(s.panels).([]float64); ok && (d.Scale == nil || d.hasOwnTerms()) {
		for ; done+lanes <= count; done += lanes {
			kernel.Transpose(panels[done*terms:], lanes, d.Vectors[(first+done)*terms:], terms, lanes, terms)
		}
	}
	clear(s.panels[done*terms:])
	for l := done; l < count; l++ {
		lane := s.panels[l/lanes*lanes*terms+l%lanes:]
		for j, v := range d.Vectors[(first+l)*terms:][:terms] {
			if d.Scale != nil && !d.hasOwnTerms() {
				v /= d.Scale[j]
			}
			lane[j*lanes] = T(v)
		}
	}
	return width
}

// eachChunk visits the rows, less the origin or as their terms, with the position and number of each chunk's rows.
func (s *Slicer[T]) eachChunk(visit func(rows []T, start, count int)) {
	start := 0
	for _, block := range s.cloud.Blocks {
		for rows := range slices.Chunk(block, s.chunk()) {
			count := len(rows) / s.directions.Dim
			switch {
			case s.directions.Slicing.Degree > 0:
				rows = s.monomials(rows)
			case s.directions.Slicing.LatLon:
				rows = s.places(rows)
			case s.cloud.Origin != nil:
				kernel.Subtract(reuse.Resize(&s.centred, len(rows)), rows, s.origins)
				rows = s.centred
			}
			visit(rows, start, count)
			if start += count; start%stopRows < count && s.cloud.stop != nil && s.cloud.stop() {
				return
			}
		}
	}
}
