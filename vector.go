package streamsw

import (
	"cmp"
	"fmt"

	"github.com/streamsw/streamsw/internal/base/memory"
	"github.com/streamsw/streamsw/internal/base/option"
)

// DefaultBands is what 0 means to [Sketch.Vector].
const DefaultBands = 16

const maxBands = 256

// Vector returns the sketch as a point in Euclidean space: the mean and the deviation of its quantile function over so
// many bands of rank, along each direction. The distance between the vectors of two sketches that can be compared is
// their sliced distance of order 2, less what differs only in shape within a band. Spherical slices have no such vector.
func (s *Sketch) Vector(bands int) ([]float64, error) {
	if err := requireMade(s); err != nil {
		return nil, err
	}
	bands = cmp.Or(bands, DefaultBands)
	stream := s.stream()
	switch need := 16 * float64(bands) * float64(stream.Projections); {
	case bands < 1 || bands > maxBands:
		return nil, option.Errorf("Bands", "`Bands` is %d, and must be from 1 to %d", bands, maxBands)
	case !memory.Fits(need):
		return nil, memory.Refuse("Bands", fmt.Sprintf("`Bands` %d along %d directions", bands, stream.Projections), need, "take fewer")
	case stream.Directions.Slicing().Spherical:
		return nil, option.Errorf("Slicing", "distances on circles are not those between vectors, so `Slicing` spherical has none")
	case s.Rows() == 0:
		return nil, fmt.Errorf("%w in the sketch", ErrEmpty)
	}
	return stream.Vector(bands), nil
}
