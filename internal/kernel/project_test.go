package kernel

import (
	"math"
	"testing"
)

func checkProject(r *trial, m, n, dim int) {
	checkProduct(r, Project[float32], m, n, dim)
	checkProduct(r, Project[float64], m, n, dim)
}

func checkProduct[T Float](r *trial, kernel func(dst, a, panels []T, dim int), m, n, dim int) {
	lanes := Lanes[T]()
	r.run(func() {
		a, panels := normal[T](r.rng, m*dim), normal[T](r.rng, n*dim*lanes)
		want := make([]T, m*n*lanes)
		for k := range want {
			i, p, lane := k/(n*lanes), k/lanes%n, k%lanes
			for j := range dim {
				if x, y := a[i*dim+j], panels[(p*dim+j)*lanes+lane]; active == plain {
					want[k] += T(x * y) //nolint:unconvert // it rounds
				} else {
					want[k] = T(math.FMA(float64(x), float64(y), float64(want[k])))
				}
			}
		}
		got := blank[T](r, len(want))
		kernel(got, readOnly(r, a), readOnly(r, panels), dim)
		expect(r, got, want)
	}, "Project", m, n, dim, "in items of", lanes)
}

func TestProject(t *testing.T) {
	eachPath(t, func(r *trial) {
		for m := range 14 {
			for n := range 10 {
				for _, dim := range []int{1, 2, 3, 4, 5, 6, 11} {
					checkProject(r, m, n, dim)
				}
			}
		}
		checkProject(r, 256, 1, 2)
		checkProject(r, 8, 255, 9)
		checkProject(r, 7, 14, 768)
	})
}

func checkPack(r *trial, count, dim int) {
	r.run(func() {
		rows := normal[float32](r.rng, count*dim)
		want := make([]float32, (count+PanelWidth-1)/PanelWidth*PanelWidth*dim)
		for k, x := range rows {
			i, j := k/dim, k%dim
			want[(i/PanelWidth*dim+j)*PanelWidth+i%PanelWidth] = x
		}
		got := blank[float32](r, len(want))
		Pack(got, readOnly(r, rows), dim)
		expect(r, got, want)
	}, "Pack", count, dim)
}

func TestPack(t *testing.T) {
	eachPath(t, func(r *trial) {
		for _, count := range upTo(33, 48, 100) {
			for _, dim := range upTo(13, 101)[1:] {
				checkPack(r, count, dim)
			}
		}
	})
}
