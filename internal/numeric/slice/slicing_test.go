package slice

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
)

// plainMonomials lists the products of degree entries of row, each with indices that never fall.
func plainMonomials(row []float64, degree int) (terms []float64) {
	if degree == 0 {
		return []float64{1}
	}
	for j, v := range row {
		for _, rest := range plainMonomials(row[j:], degree-1) {
			terms = append(terms, v*rest)
		}
	}
	return terms
}

func plainValue(row, direction []float64, slicing project.Slicing) float64 {
	if slicing.Degree > 0 {
		row = plainMonomials(row, slicing.Degree)
	} else if slicing.LatLon {
		north, east := row[0]*math.Pi/180, row[1]*math.Pi/180
		row = []float64{math.Cos(north) * math.Cos(east), math.Cos(north) * math.Sin(east), math.Sin(north)}
	}
	if !slicing.Spherical {
		return sphere.Dot(row, direction)
	}
	return math.Mod(1+math.Atan2(sphere.Dot(row, direction[len(row):]), sphere.Dot(row, direction))/(2*math.Pi), 1)
}

func TestEachSlicingGivesItsDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		slicing project.Slicing
		dim     int
		unit    float64
	}{
		{project.Slicing{Spherical: true}, 2, 1}, {project.Slicing{Spherical: true}, 3, 1e200}, {project.Slicing{Spherical: true}, 41, 1e-200},
		{project.Slicing{Spherical: true, LatLon: true}, 2, 100},
		{project.Slicing{Degree: 1}, 3, 1}, {project.Slicing{Degree: 3}, 1, 1}, {project.Slicing{Degree: 3}, 9, 1}, {project.Slicing{Degree: 5}, 3, 1},
	} {
		directions, points := project.DrawSliced(c.dim, 37, project.Spread, 1, c.slicing), normals(rng, 150*c.dim)
		for i := range points {
			points[i] *= c.unit
		}
		var slicer Slicer[float64]
		slicer.Reset(Cloud[float64]{Blocks: [][]float64{points}, Ordered: true}, Of(directions, nil), 16)
		for l := range directions.Len() {
			for i, got := range slicer.Values(l) {
				if want := plainValue(points[i*c.dim:][:c.dim], directions.Vector(l), c.slicing); !(math.Abs(got-want) < 1e-13*(1+math.Abs(want))) {
					t.Fatalf("%v in %d columns, direction %d, row %d: got %v, want %v", c.slicing, c.dim, l, i, got, want)
				}
			}
		}
	}
}

func TestAnglesOnTheAxes(t *testing.T) {
	got := make([]float64, 6)
	if angles(got, []float64{1, 0, 1, 1, 0, 1, -1, 0, 0, -1, 0, 0}, 2); !slices.Equal(got, []float64{0, 0.125, 0.25, 0.5, 0.75, 0}) {
		t.Error(got)
	}
}

func TestGradientOnTheCircleMatchesFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for variant := range 12 {
		pair := Pair[float64]{
			A: someSide(rng, 6, 2, variant&1 > 0), B: someSide(rng, 6+variant&2, 2, false),
			Dim: 2, Slicing: project.Slicing{Spherical: true}, Order: []float64{1.5, 2, 3}[variant/4],
		}
		pair.A.WeightGradient = nil
		if _, err := Compare(pair); err != nil {
			t.Fatal(err)
		}
		bare := pair
		bare.A.Gradient, bare.B.Gradient = nil, nil
		for _, side := range []Side[float64]{pair.A, pair.B} {
			for i, v := range side.Points {
				const h = 1e-6
				side.Points[i] = v + h
				up, _ := Compare(bare)
				side.Points[i] = v - h
				down, _ := Compare(bare)
				if side.Points[i] = v; !(math.Abs(side.Gradient[i]-(up-down)/(2*h)) < 1e-5) {
					t.Fatalf("variant %d: derivative %d is %v, want %v", variant, i, side.Gradient[i], (up-down)/(2*h))
				}
			}
		}
	}
}
