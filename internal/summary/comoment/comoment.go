// Package comoment keeps the covariance of every pair of columns, with the higher moments that give its standard error.
package comoment

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/wire"
)

// MostColumns is the widest row for which the moments are worth their 16 bytes for each pair of columns.
const MostColumns = 128

// Moments describe some rows. The zero value has none.
type Moments struct {
	weight float64
	// concentration is the sum of the squares of the rows' shares of the weight.
	concentration float64
	// c is a row less mean, over unit. No |c| is much above 1, and unit is 0 for a constant column.
	mean, unit []float64
	entries    []entry // [i][j]
}

// An entry holds the means of cᵢcⱼ, cᵢ²cⱼ and cᵢ²cⱼ².
type entry struct{ m11, m21, m22 float64 }

// Dim is the number of columns, or 0 without rows.
func (m *Moments) Dim() int { return len(m.mean) }

// EffectiveRows is (Σw)² / Σw².
func (m *Moments) EffectiveRows() float64 { return 1 / m.concentration }

// Clone returns a copy that shares nothing with m.
func (m *Moments) Clone() Moments {
	return Moments{m.weight, m.concentration, slices.Clone(m.mean), slices.Clone(m.unit), slices.Clone(m.entries)}
}

// Merge adds the rows of other, which has some.
func (m *Moments) Merge(other *Moments) {
	if m.weight == 0 {
		*m = other.Clone()
		return
	}
	total := m.weight + other.weight
	share, otherShare := m.weight/total, other.weight/total
	work := workspaces.Get().(*workspace)
	defer workspaces.Put(work)
	a, b := work.align(m, other, otherShare)
	dim := m.Dim()
	for i := range dim {
		for j := range i + 1 {
			own, own12 := a.at(i, j)
			add, add12 := b.at(i, j)
			sum := entry{share*own.m11 + otherShare*add.m11, share*own.m21 + otherShare*add.m21, share*own.m22 + otherShare*add.m22}
			m.entries[i*dim+j], m.entries[j*dim+i] = sum, entry{sum.m11, share*own12 + otherShare*add12, sum.m22}
		}
	}
	for j, c := range a.columns {
		m.mean[j], m.unit[j] = c.centre, c.unit
	}
	m.weight, m.concentration = total, m.concentration*share*share+other.concentration*otherShare*otherShare
}

// A view reads moments about another centre and in other units.
type view struct {
	entries []entry
	columns []change
}

// A change turns a column's c into factor·c + offset.
type change struct {
	centre, unit, factor, offset float64
	variance                     float64 // in the new unit
}

// align views both about the point that lies the given part of the way from a's mean to b's.
func (w *workspace) align(a, b *Moments, part float64) (first, second view) {
	dim := a.Dim()
	changes := reuse.Resize(&w.changes, 2*dim)
	for j := range dim {
		gap := b.mean[j] - a.mean[j]
		centre, unit := a.mean[j]+gap*part, max(a.unit[j], b.unit[j], math.Abs(gap))
		for side, m := range [2]*Moments{a, b} {
			c := change{centre: centre, unit: unit}
			if unit > 0 {
				c.factor, c.offset = m.unit[j]/unit, (m.mean[j]-centre)/unit
				c.variance = m.entries[j*dim+j].m11 * c.factor * c.factor
			}
			changes[side*dim+j] = c
		}
	}
	return view{a.entries, changes[:dim]}, view{b.entries, changes[dim:]}
}

// at returns the entry of a pair, and the mean of cᵢcⱼ².
func (v view) at(i, j int) (moved entry, m12 float64) {
	dim, p, q := len(v.columns), &v.columns[i], &v.columns[j]
	e, both, a, b := v.entries[i*dim+j], p.factor*q.factor, p.offset, q.offset
	m11, m21, m12 := e.m11*both, e.m21*both*p.factor, v.entries[j*dim+i].m21*both*q.factor
	return entry{
		m11 + a*b,
		m21 + b*p.variance + a*(2*m11+a*b),
		e.m22*both*both + b*(2*m21+b*p.variance) + a*(2*m12+a*q.variance) + a*b*(4*m11+a*b),
	}, m12 + a*q.variance + b*(2*m11+a*b)
}

// A Product describes cᵢcⱼ in one set of rows.
type Product struct{ Mean, Variance float64 }

// Aligned holds two sets of moments about one centre and in the same units.
type Aligned struct {
	a, b          *Moments
	first, second view
}

// Align centres both on the point that lies the given part of the way from a's mean to b's.
func Align(a, b *Moments, part float64) Aligned {
	first, second := new(workspace).align(a, b, part)
	return Aligned{a, b, first, second}
}

// Varies reports whether a column has more than one value on either side.
func (p Aligned) Varies(j int) bool { return p.a.unit[j] > 0 || p.b.unit[j] > 0 }

// Unit is what a column is divided by.
func (p Aligned) Unit(j int) float64 { return p.first.columns[j].unit }

// At returns the product of two columns on each side.
func (p Aligned) At(i, j int) (inA, inB Product) {
	return p.first.product(i, j), p.second.product(i, j)
}

func (v view) product(i, j int) Product {
	const rounding = 1e-5 // of sums in float32
	e, _ := v.at(i, j)
	return Product{e.m11, max(e.m22-e.m11*e.m11, rounding*math.Abs(e.m22))}
}

// Correlation is that of two columns, or NaN if one is constant.
func (m *Moments) Correlation(i, j int) float64 {
	dim := m.Dim()
	return min(max(m.entries[i*dim+j].m11/math.Sqrt(m.entries[i*dim+i].m11*m.entries[j*dim+j].m11), -1), 1)
}

// Encode writes moments that have rows, as docs/format.md describes.
func (m *Moments) Encode(w *wire.Writer) {
	w.Float64(m.weight, m.concentration)
	w.Float64(m.mean...)
	w.Float64(m.unit...)
	dim := m.Dim()
	for i := range dim {
		for j := range i + 1 {
			e := m.entries[i*dim+j]
			for _, value := range [...]float64{e.m11, e.m21, m.entries[j*dim+i].m21, e.m22} {
				w.Float32(float32(value))
			}
		}
	}
}

// Decode reads what Encode wrote. No mean may exceed limit in size. A failure is left in r.
func Decode(r *wire.Reader, dim int, limit float64) Moments {
	m := Moments{weight: r.Float64(), concentration: r.Float64()}
	if !r.Require(dim <= MostColumns && m.weight > 0 && m.weight <= 1e305 && m.concentration > 0 && m.concentration < 2, "the co-moments' weight is out of range") {
		return Moments{}
	}
	within := func(value, least, most float64) float64 {
		r.Require(value >= least && value <= most, "a co-moment is out of range")
		return value
	}
	for range dim {
		m.mean = append(m.mean, within(r.Float64(), -2*limit, 2*limit))
	}
	for range dim {
		m.unit = append(m.unit, within(r.Float64(), 0, 4*limit))
	}
	m.entries = make([]entry, dim*dim)
	next := func() float64 { return within(float64(r.Float32()), -math.MaxFloat32, math.MaxFloat32) }
	for i := range dim {
		for j := range i + 1 {
			m11, m21, m12, m22 := next(), next(), next(), next()
			m.entries[j*dim+i], m.entries[i*dim+j] = entry{m11, m12, m22}, entry{m11, m21, m22}
		}
	}
	return m
}
