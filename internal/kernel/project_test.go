package kernel

import "testing"

func checkProject(r *trial, m, n, dim int) {
	r.run(func() {
		a, panels := normal[float32](r.rng, m*dim), normal[float32](r.rng, n*dim*PanelWidth)
		want := make([]float32, m*n*PanelWidth)
		for k := range want {
			i, p, lane := k/(n*PanelWidth), k/PanelWidth%n, k%PanelWidth
			for j := range dim {
				product := float64(a[i*dim+j]) * float64(panels[(p*dim+j)*PanelWidth+lane]) // exact
				if active == plain {
					want[k] += float32(product)
				} else {
					want[k] = float32(float64(want[k]) + product)
				}
			}
		}
		got := blank[float32](r, len(want))
		Project(got, readOnly(r, a), readOnly(r, panels), dim)
		expect(r, got, want)
	}, "Project", m, n, dim)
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
