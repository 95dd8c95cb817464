package project

import (
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
)

const (
	heldOutEvery  = 8
	fewestHeldOut = 4
)

// SpareSome reports whether some directions can be held out of a fit, to judge it, while the others still span the
// columns. A caller's own directions are all meant to be used.
func (d *Directions) SpareSome() bool {
	heldOut := d.count / heldOutEvery
	return d.scheme != Custom && heldOut >= fewestHeldOut && d.count-heldOut >= d.dim
}

// IsHeldOut reports whether direction l is one of those.
func (d *Directions) IsHeldOut(l int) bool { return d.SpareSome() && (l+1)%heldOutEvery == 0 }

// Enough is the number of directions that tell how dim columns vary together, with some held out.
func Enough(dim int) int { return withHeldOut(dim * (dim + 1) / 2) }

func withHeldOut(fitted int) int {
	return heldOutEvery * max(fewestHeldOut, (fitted+heldOutEvery-2)/(heldOutEvery-1))
}

// CheckSpan refuses linear directions that leave out a part of the columns' space.
func (d *Directions) CheckSpan() error {
	rank := min(d.count, d.dim)
	if d.scheme == Custom {
		rank = len(sphere.Basis(d.Vectors(), d.dim, d.dim)) / d.dim
	}
	if rank == d.dim {
		return nil
	}
	return option.Errorf("Projections", "the target's directions span only %d of its %d columns, so points could match it and still be far from its data; "+
		"sketch that with `Projections` %d at the least, and %d to tell how the columns vary together", rank, d.dim, withHeldOut(d.dim), Enough(d.dim))
}
