// Package engine is the machinery under the root package's Sketch: it takes blocks of rows into each method's
// summaries, and merges, encodes, reads and compares those.
package engine

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw/internal/base/fault"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/schema"
)

// The methods, as the root package spells them.
const (
	Centroid = "centroid"
	KLL      = "kll"
	Exact    = "exact"
)

// Limits that only a mistake or a damaged file would pass.
const (
	MaxValue  = 1e300
	minWeight = 1e-300
	maxWeight = 1e300
	// maxProjection is above any distance between two rows, and far enough below overflow to add a few.
	maxProjection = 1e304
)

// A Config is the root package's Options, checked and with the defaults filled in.
type Config struct {
	Method          string
	K, Projections  int
	Seed            uint64
	Directions      *project.Directions
	Columns         []string
	Scale           []float64
	ColumnSummaries bool
	Threads         int

	// shrunk is 0, or fewer clusters than K for a direction to settle into; see [Stream.Shrink].
	shrunk int
}

func (o *Config) settledClusters() int { return cmp.Or(o.shrunk, o.K) }

// Dim is the number of columns.
func (o *Config) Dim() int { return o.Directions.Dim() }

// Divisor is a column's scale.
func (o *Config) Divisor(column int) float64 {
	if o.Scale == nil {
		return 1
	}
	return o.Scale[column]
}

func (o *Config) leastScale() float64 {
	if o.Scale == nil {
		return 1
	}
	return slices.Min(o.Scale)
}

// Label names a column in a message.
func (o *Config) Label(column int) string {
	if o.Columns == nil {
		return fmt.Sprintf("column %d", column+1)
	}
	return fmt.Sprintf("column %q", o.Columns[column])
}

// summarisedColumns is the number of columns with a summary of their own.
func (o *Config) summarisedColumns() int {
	if o.ColumnSummaries {
		return o.Dim()
	}
	return 0
}

// Comparable says why the projections of two sketches cannot be compared, if they cannot.
func (o *Config) Comparable(other *Config) error {
	if o.Dim() != other.Dim() {
		return fmt.Errorf("%w: one has %d columns and the other %d", fault.ErrIncompatible, o.Dim(), other.Dim())
	}
	for j := range min(len(o.Columns), len(other.Columns)) {
		if !schema.Same(o.Columns[j], other.Columns[j]) {
			return fmt.Errorf("%w: column %d is %q in one and %q in the other", fault.ErrIncompatible, j+1, o.Columns[j], other.Columns[j])
		}
	}
	if a, b := o.Directions.Slicing(), other.Directions.Slicing(); a != b {
		return fmt.Errorf("%w: the slicing is %s in one and %s in the other", fault.ErrIncompatible, a, b)
	}
	if !o.Directions.Equal(other.Directions) {
		return fmt.Errorf("%w: their directions differ: %s against %s", fault.ErrIncompatible, o.Directions, other.Directions)
	}
	for j := range o.Dim() {
		if o.Divisor(j) != other.Divisor(j) {
			return fmt.Errorf("%w: the scale of %s is %g in one and %g in the other", fault.ErrIncompatible, o.Label(j), o.Divisor(j), other.Divisor(j))
		}
	}
	return nil
}

// Mergeable says why two sketches cannot be merged, if they cannot.
func (o *Config) Mergeable(other *Config) error {
	switch err := o.Comparable(other); {
	case err != nil:
		return err
	case o.Method != other.Method:
		return fmt.Errorf("%w: the method is %s in one and %s in the other", fault.ErrIncompatible, o.Method, other.Method)
	case o.ColumnSummaries != other.ColumnSummaries:
		return fmt.Errorf("%w: only one keeps a summary of each column", fault.ErrIncompatible)
	}
	return nil
}
