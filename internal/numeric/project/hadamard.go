package project

import (
	"math"
	"math/bits"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
)

// maxFrames keeps the projections of a block, which a transform gives all at once, within a few times its size.
const maxFrames = 4

// A transform projects a panel of rows on all Hadamard directions, without a matrix product.
type transform struct {
	size int
	// signs are also divided by a power of two near √size, so that the rounds neither overflow nor round more.
	signs []float32
	// scales give each direction length 1. They are padded with zeros to whole panels.
	scales []float32
	// roundings bounds the error for a row of length 1, in units of the last place.
	roundings float64
}

// drawHadamard also returns the transform, if that is faster than the product.
func drawHadamard(dim, count int, seed uint64) ([]float64, *transform) {
	vectors, lengths := sphere.Hadamard(dim, count, seed)
	size := sphere.HadamardSize(dim)
	stages, frames := bits.Len(uint(size-1)), (count+size-1)/size
	if frames > maxFrames || count*dim < frames*sphere.HadamardRounds*stages*size {
		return vectors, nil
	}
	t := &transform{size: size, scales: make([]float32, reuse.RoundUp(count, kernel.PanelWidth))}
	for _, sign := range sphere.HadamardSigns(dim, count, seed) {
		t.signs = append(t.signs, float32(math.Ldexp(sign, -stages/2)))
	}
	for l, length := range lengths {
		t.scales[l] = float32(math.Ldexp(1/length, stages/2*sphere.HadamardRounds))
	}
	// Each stage is orthogonal but for its scale, and rounds every entry once. Cutting off the padding shortened the
	// rows of the frame, so scaling them back enlarges the error.
	t.roundings = float64(sphere.HadamardRounds*stages)*math.Pow(float64(size), sphere.HadamardRounds/2.0)/slices.Min(lengths) + 8
	return vectors, t
}

// apply transforms up to a panel of rows for one frame, and returns an item and a scale for each of its directions.
func (t *transform) apply(frame int, rows []float32, dim int, scratch *Scratch) (items, scales []float32) {
	items = reuse.Resize(&scratch.group, t.size*kernel.PanelWidth)
	scales = t.scales[frame*t.size : min((frame+1)*t.size, len(t.scales))]
	kernel.Pack(items, rows, dim)
	clear(items[dim*kernel.PanelWidth:])
	for round := range sphere.HadamardRounds {
		keep := t.size
		if round == sphere.HadamardRounds-1 {
			keep = len(scales)
		}
		kernel.Hadamard(items, t.signs[(frame*sphere.HadamardRounds+round)*t.size:][:t.size], keep)
	}
	return items, scales
}
