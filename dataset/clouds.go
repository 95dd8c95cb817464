package dataset

import (
	"errors"
	"fmt"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// ErrNotClouds reports an input that is not a .npy array of three dimensions.
var ErrNotClouds = errors.New("not a .npy array of shape (clouds, points, coordinates)")

// Clouds reads a .npy array of shape (clouds, points, coordinates), one cloud at a time.
type Clouds struct {
	in     *input
	array  *array
	points []float64
}

// OpenClouds opens a stack of point clouds. For a file of any other kind or shape, or a folder,
// the error is ErrNotClouds.
func OpenClouds(path string) (*Clouds, error) {
	if files, err := Files(path); err != nil {
		return nil, err
	} else if files[0] != path {
		return nil, fmt.Errorf("%s: %w", path, ErrNotClouds)
	}
	in, err := openInput(path)
	if err != nil {
		return nil, err
	}
	a, err := openCloudArray(in)
	if err != nil {
		in.Close()
		return nil, fmt.Errorf("%s: %w", in.name, err)
	}
	return &Clouds{in: in, array: a}, nil
}

func openCloudArray(in *input) (*array, error) {
	if err := in.decompress(); err != nil {
		return nil, err
	}
	if !in.startsWith(npyMagic) {
		return nil, ErrNotClouds
	}
	return openArray(in, func(h *npyHeader) error {
		if len(h.shape) != 3 {
			return ErrNotClouds
		}
		if h.total > 0 && h.total/h.shape[0] > maxCloudValues {
			return fmt.Errorf("a cloud of the shape %s has more than the limit of %d numbers", h.shapeText(), maxCloudValues)
		}
		return nil
	})
}

// Shape returns the number of clouds, of points in each, and of coordinates in a point.
func (c *Clouds) Shape() (clouds, points, dim int) {
	return int(c.array.shape[0]), int(c.array.shape[1]), int(c.array.shape[2])
}

// Next returns the next cloud's points, row-major and valid until the next call, or io.EOF after
// the last. Points with a NaN or infinite coordinate, which pad clouds of unequal size, are left out.
func (c *Clouds) Next() ([]float64, error) {
	_, err := c.array.remaining()
	if err == nil {
		err = c.array.readRows(reuse.Resize(&c.points, c.array.width))
	}
	if err != nil {
		return nil, nameError(c.in.name, err)
	}
	_, _, dim := c.Shape()
	kept := c.points[:0]
	for i := 0; i < len(c.points); i += dim {
		if point := c.points[i : i+dim]; allFinite(point) {
			kept = append(kept, point...)
		}
	}
	return kept, nil
}

// Close closes the file.
func (c *Clouds) Close() error { return c.in.Close() }
