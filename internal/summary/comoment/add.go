package comoment

import (
	"sync"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// tileRows are multiplied at once, in float32.
const tileRows = 240

type workspace struct {
	changes                  []change
	block                    Moments
	numbers                  []float64
	columns, panels, product []float32
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// Add takes one or more finite rows, which together have the given weight. shares is nil, or says how that is divided
// among them, in any unit.
func (m *Moments) Add(rows []float64, dim int, shares []float64, weight float64) {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	count, b := len(rows)/dim, &w.block
	numbers := reuse.Resize(&w.numbers, 3*dim+count)
	low, high, factor, share := numbers[:dim], numbers[dim:2*dim], numbers[2*dim:3*dim], numbers[3*dim:]
	b.weight, b.concentration = weight, normalise(share, shares)
	kernel.Extremes(low, high, rows)
	clear(reuse.Resize(&b.mean, dim))
	kernel.Combine(b.mean, rows, dim, share)
	for j := range reuse.Resize(&b.unit, dim) {
		b.mean[j], b.unit[j], factor[j] = min(max(b.mean[j], low[j]), high[j]), high[j]-low[j], 0
		if b.unit[j] > 0 {
			b.unit[j] = max(b.unit[j], 0x1p-1000)
			factor[j] = 1 / b.unit[j]
		}
	}
	clear(reuse.Resize(&b.entries, dim*dim))
	for first := 0; first < count; first += tileRows {
		last := min(first+tileRows, count)
		w.addTile(rows[first*dim:last*dim], share[first:last], factor)
	}
	if m.weight == 0 {
		*m, *b = *b, Moments{} // spares a copy, which is large if rows are wide
		return
	}
	m.Merge(b)
}

// normalise fills dst with weights that sum to 1, equal ones for nil, and returns the sum of their squares.
func normalise(dst, weights []float64) (squares float64) {
	if weights == nil {
		share := 1 / float64(len(dst))
		for i := range dst {
			dst[i] = share
		}
		return share
	}
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	for i, weight := range weights {
		dst[i] = weight / total
		squares += dst[i] * dst[i]
	}
	return squares
}

// addTile multiplies the columns of c and of c², times the rows' shares, by the same without the shares.
func (w *workspace) addTile(rows, shares, factor []float64) {
	const lanes = kernel.PanelWidth
	dim, count := len(factor), len(shares)
	padded := reuse.RoundUp(dim, lanes)
	columns, panels := reuse.Resize(&w.columns, 2*dim*count), reuse.Resize(&w.panels, 2*padded*count)
	clear(panels)
	for j, mean := range w.block.mean {
		plain, squared := columns[j*count:][:count], columns[(dim+j)*count:][:count]
		from, to, scale := j, j/lanes*lanes*count+j%lanes, factor[j]
		for i, share := range shares {
			c := float32((rows[from] - mean) * scale)
			weighted := c * float32(share)
			plain[i], squared[i] = weighted, weighted*c
			panels[to], panels[to+padded*count] = c, c*c
			from, to = from+dim, to+lanes
		}
	}
	product := reuse.Resize(&w.product, 3*dim*padded)
	kernel.Project(product[:2*dim*padded], columns, panels[:padded*count], count)
	kernel.Project(product[2*dim*padded:], columns[dim*count:], panels[padded*count:], count)
	for i := range dim {
		m11, m21, m22 := product[i*padded:][:dim], product[(dim+i)*padded:][:dim], product[(2*dim+i)*padded:][:dim]
		for j, e := range w.block.entries[i*dim:][:dim] {
			w.block.entries[i*dim+j] = entry{e.m11 + float64(m11[j]), e.m21 + float64(m21[j]), e.m22 + float64(m22[j])}
		}
	}
}
