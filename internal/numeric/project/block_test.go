package project

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/internal/numeric/sphere"
)

func TestBlocksProjectWithinTheirRoundoff(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		dim, count  int
		scheme      string
		transformed bool
	}{
		{3, 20, Spread, false}, {70, 37, Random, false}, {63, 64, Hadamard, false}, {768, 8, Hadamard, false},
		{64, 64, Hadamard, true}, {65, 300, Hadamard, true}, {768, 250, Hadamard, true},
	} {
		const count = 101
		d := Draw(c.dim, c.count, c.scheme, 5)
		if (d.transform() != nil) != c.transformed {
			t.Errorf("%+v: the other way is taken", c)
		}
		rows, centre, factors := make([]float64, count*c.dim), slices.Repeat([]float64{1e9}, c.dim), slices.Repeat([]float64{0x1p90}, c.dim)
		scaled := slices.Clone(rows)
		for i := range rows {
			rows[i] = 1e9 + random.NormFloat64()
			scaled[i] = (rows[i] - 1e9) * 0x1p90
		}
		checked := 0
		check := func(l, i int, got float32) {
			row := scaled[i*c.dim:][:c.dim]
			if checked++; !(math.Abs(float64(got)-d.Along(l, row)) <= d.Roundoff()*math.Sqrt(sphere.Dot(row, row))) {
				t.Fatalf("%+v: row %d on direction %d is %g, not %g", c, i, l, got, d.Along(l, row))
			}
		}
		var block Block
		var scratch Scratch
		load := func(layout Layout) {
			for part := range block.Reset(d, layout, Rows{Values: rows}, centre, factors) {
				block.Prepare(part, &scratch)
			}
		}
		load(ByDirection)
		values, stride := block.Along(2, c.count, &scratch)
		for at := range (c.count - 2) * count {
			check(2+at/count, at%count, values[at/count*stride+at%count])
		}
		load(ByRow)
		block.Lanes(0, (c.count+width-1)/width, 5, count, &scratch, func(group int, items []float32) {
			for at, got := range items {
				if l := group*width + at%width; l < c.count {
					check(l, 5+at/width, got)
				}
			}
		})
		if checked != (c.count-2)*count+c.count*(count-5) {
			t.Errorf("%+v: %d projections", c, checked)
		}
	}
}

// On the sphere an entry's fourth power has the mean 3/(d(d+2)).
func TestHadamardDirectionsLookUniform(t *testing.T) {
	for _, dim := range []int{64, 65, 200} {
		d, fourth := Draw(dim, 3000, Hadamard, 1), 0.0
		for l := range d.Len() {
			if square := d.Along(l, d.Vector(l)); math.Abs(square-1) > 1e-14 {
				t.Fatalf("direction %d of %d columns has the squared length %g", l, dim, square)
			}
			fourth += math.Pow(d.Vector(l)[5], 4) * float64(dim*(dim+2)) / 3 / 3000
		}
		if math.Abs(fourth-1) > 0.15 {
			t.Errorf("%d columns: %.2f of the uniform fourth moment", dim, fourth)
		}
	}
}

// Stored sketches name their directions by seed.
func TestHadamardDirectionsAreFrozen(t *testing.T) {
	if got, want := Draw(100, 200, Hadamard, 7).Vector(199)[98:], []float64{-0.14109523177304228, 0.025653678504189505}; !slices.Equal(got, want) {
		t.Errorf("%#v", got)
	}
}
