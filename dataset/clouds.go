package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/npy"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/reuse"
)

// ErrNotClouds reports an input that is not a .npy array of three dimensions.
var ErrNotClouds = errors.New("not a .npy array of shape (clouds, points, coordinates)")

// Clouds reads a .npy array of shape (clouds, points, coordinates), one cloud at a time.
type Clouds struct {
	in     *input.Input
	array  *npy.Array
	points []float64
}

// OpenCloudArray opens a stack of point clouds. For a file of any other kind or shape, or a folder, the error is
// ErrNotClouds. Of an .npz file it reads the array of that name, or else the only one of three dimensions.
func OpenCloudArray(path, name string) (*Clouds, error) {
	if files, err := Files(path); err != nil {
		return nil, err
	} else if files[0] != path {
		return nil, fmt.Errorf("%s: %w", path, ErrNotClouds)
	}
	in, err := input.Open(context.Background(), path)
	if err != nil {
		return nil, err
	}
	a, err := openStack(in, name)
	if err != nil {
		in.Close()
		return nil, fmt.Errorf("%s: %w", in.Name, err)
	}
	return &Clouds{in: in, array: a}, nil
}

func openStack(in *input.Input, name string) (*npy.Array, error) {
	if err := in.Decompress(); err != nil {
		return nil, err
	}
	if in.StartsWith(zipMagic) {
		archive, err := readZip(in)
		if err != nil {
			return nil, err
		}
		if entered, err := npy.EnterStack(in, archive, name); err != nil || !entered {
			return nil, cmp.Or(err, ErrNotClouds)
		}
	}
	if !in.StartsWith(npy.Magic) {
		return nil, ErrNotClouds
	}
	return npy.OpenArray(in, func(h *npy.Header) error {
		if len(h.Shape) != 3 {
			return ErrNotClouds
		}
		if h.Total > 0 && h.Total/h.Shape[0] > table.MaxCloudValues {
			return fmt.Errorf("a cloud of the shape %s has more than the limit of %d numbers", h.ShapeText(), table.MaxCloudValues)
		}
		return nil
	})
}

// Shape returns the number of clouds, of points in each, and of coordinates in a point.
func (c *Clouds) Shape() (clouds, points, dim int) {
	if c.array == nil {
		return 0, 0, 0
	}
	return int(c.array.Shape[0]), int(c.array.Shape[1]), int(c.array.Shape[2])
}

// Next returns the next cloud's points, row-major and valid until the next call, or io.EOF after
// the last. Points with a NaN or infinite coordinate, which pad clouds of unequal size, are left out.
func (c *Clouds) Next() ([]float64, error) {
	if c.array == nil {
		return nil, errClosed
	}
	_, err := c.array.Remaining()
	if err == nil {
		err = c.array.ReadRows(reuse.Resize(&c.points, c.array.Width))
	}
	if err != nil {
		return nil, nameError(c.in.Name, err)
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
