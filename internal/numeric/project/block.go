package project

import (
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// A Layout is the order in which a Block gives projections.
type Layout bool

const (
	// ByDirection is for [Block.Along]: each direction's projections stand together.
	ByDirection Layout = false
	// ByRow is for [Block.Lanes]: a row's projections on 16 directions stand together.
	ByRow Layout = true
)

const width = kernel.PanelWidth

// partValues is about the size of a part. Less is not worth another thread.
const partValues = 1 << 16

// A Block is rows made ready for projecting in float32. The zero value is ready to use, and keeps its memory. Each
// projection depends only on its row and direction.
type Block struct {
	directions      *Directions
	transform       *transform
	layout          Layout
	rows            Rows
	centre, factors []float64
	count, stride   int // rows, and those padded to whole panels
	// data is the projections themselves if isProjected, and else the rounded rows.
	data        []float32
	isProjected bool
}

// Rows are row-major values, in one of two precisions. Both give the same results.
type Rows struct {
	Values  []float64
	Singles []float32
}

// Narrow is [kernel.Narrow] for the rows from start up to end.
func (r Rows) Narrow(dst []float32, start, end int, centre, factors []float64) {
	dim := len(centre)
	if len(r.Singles) > 0 {
		kernel.Narrow(dst, r.Singles[start*dim:end*dim], centre, factors)
	} else {
		kernel.Narrow(dst, r.Values[start*dim:end*dim], centre, factors)
	}
}

// Scratch is working memory, for one goroutine at a time. Projections in it last until its next use.
type Scratch struct{ tile, group, product []float32 }

// Reset takes rows, of which (row − centre)·factors will be projected. Those must have lengths below 2^100. It returns
// a number of parts, each of which must then be given to [Block.Prepare], on any thread.
func (b *Block) Reset(d *Directions, layout Layout, rows Rows, centre, factors []float64) (parts int) {
	count, columns := (len(rows.Values)+len(rows.Singles))/d.dim, d.dim
	*b = Block{d, d.transform(), layout, rows, centre, factors, count, reuse.RoundUp(count, width), b.data, false}
	// Wide rows are best projected on all directions while a part of them is in the cache, if it fits.
	if b.isProjected = b.transform != nil || layout == ByDirection && d.dim >= 96 && d.dim <= 2048 && d.count <= 2*d.dim; b.isProjected {
		columns = reuse.RoundUp(d.count, width)
	}
	reuse.Resize(&b.data, b.stride*columns)
	return (count + b.partRows() - 1) / b.partRows()
}

// Release forgets the rows and directions, and keeps the memory.
func (b *Block) Release() { *b = Block{data: b.data} }

// partRows is whole tiles of the kernel's.
func (b *Block) partRows() int {
	return max(1, partValues/b.directions.dim/(4*width)) * 4 * width
}

// Prepare rounds and arranges one part of the rows.
func (b *Block) Prepare(part int, scratch *Scratch) {
	dim, first, end := b.directions.dim, part*b.partRows(), min((part+1)*b.partRows(), b.count)
	if b.layout == ByRow && b.transform == nil {
		b.rows.Narrow(b.data[first*dim:], first, end, b.centre, b.factors)
		return
	}
	padded := reuse.RoundUp(end-first, width)
	var panels []float32
	if !b.isProjected {
		panels = b.data[first*dim:]
	} else if b.transform == nil {
		panels = reuse.Resize(&scratch.group, padded*dim)
	}
	// A few panels at a time are packed while they are still in the nearest cache.
	for start, step := first, reuse.RoundUp(1+2048/dim, width); start < end; start += step {
		rows := reuse.Resize(&scratch.tile, min(step, end-start)*dim)
		b.rows.Narrow(rows, start, min(start+step, end), b.centre, b.factors)
		if b.transform == nil {
			kernel.Pack(panels[(start-first)*dim:], rows, dim)
			continue
		}
		for i := 0; i*dim < len(rows); i += width {
			b.transformPanel(start+i, rows[i*dim:min((i+width)*dim, len(rows))], scratch)
		}
	}
	if b.isProjected && b.transform == nil {
		product := reuse.Resize(&scratch.product, b.directions.count*padded)
		kernel.Project(product, b.directions.Narrow(), panels, dim)
		for l := range b.directions.count {
			copy(b.data[l*b.stride+first:], product[l*padded:][:padded])
		}
	}
}

func (b *Block) transformPanel(row int, rows []float32, scratch *Scratch) {
	for first := 0; first < b.directions.count; first += b.transform.size {
		items, scales := b.transform.apply(first/b.transform.size, rows, b.directions.dim, scratch)
		if b.layout == ByDirection {
			kernel.ScaleItems(b.data[first*b.stride+row:], b.stride, items, scales)
			continue
		}
		kernel.ScaleItems(items, width, items, scales)
		for l := 0; l < len(scales); l += width {
			kernel.Pack(b.data[(first+l)*b.stride+row*width:], items[l*width:][:width*width], width)
		}
	}
}

// Together is a good number of directions for one call of [Block.Along]: a multiple of what the kernel holds in
// registers. Each call reads all rows, and a wide block has few, so its projections on more still fit the cache.
func Together(dim int) int { return 6 * min(1+dim/32, 8) }

// Along returns the projections on the directions from first up to last. That of row i on direction l is
// values[(l−first)·stride+i]. The caller may change them, but must then not ask for them again.
func (b *Block) Along(first, last int, scratch *Scratch) (values []float32, stride int) {
	if b.isProjected {
		return b.data[first*b.stride : last*b.stride], b.stride
	}
	dim := b.directions.dim
	kernel.Project(reuse.Resize(&scratch.tile, (last-first)*b.stride), b.directions.Narrow()[first*dim:last*dim], b.data, dim)
	return scratch.tile, b.stride
}

// Lanes visits, for each group of 16 directions from first up to last, the projections of the rows from start up to
// end as items. Lanes beyond the last direction are 0. The caller may change them, as for [Block.Along].
func (b *Block) Lanes(first, last, start, end int, scratch *Scratch, visit func(group int, items []float32)) {
	dim, groups, rows := b.directions.dim, last-first, end-start
	if b.transform == nil {
		panels := b.directions.Panels()[first*width*dim : last*width*dim]
		kernel.Project(reuse.Resize(&scratch.tile, rows*groups*width), b.data[start*dim:end*dim], panels, dim)
	}
	for g := range groups {
		items := scratch.tile
		if b.transform != nil {
			items = b.data[((first+g)*b.stride+start)*width:][:rows*width]
		} else if groups > 1 {
			items = reuse.Resize(&scratch.group, rows*width)
			for i := range rows {
				copy(items[i*width:][:width], scratch.tile[(i*groups+g)*width:])
			}
		}
		visit(first+g, items)
	}
}

// Roundoff bounds the error of a Block's projection of a row of length 1.
func (d *Directions) Roundoff() float64 {
	roundings := float64(d.dim + 8)
	if t := d.transform(); t != nil {
		roundings = t.roundings
	}
	return 1.1 * roundings * 0x1p-24
}
