package analysis

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/streamsw/streamsw/internal/base/atomicfile"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
	"github.com/streamsw/streamsw/internal/numeric/transport"
)

// Pairwise gives the square matrix of sliced distances of order 2 among sets, from their vectors. Beyond the matrix its
// memory is bounded: the vectors of earlier sets wait in a temporary file.
func Pairwise(ctx context.Context, sets Clouds, opts VectorOptions) (*Matrix, error) {
	return runSets(ctx, sets, opts.SetOptions, func(s *setRun) error {
		p := pairs{setRun: s, discard: func() error { return nil }}
		defer func() { _ = p.discard() }()
		err := s.eachVector(opts.Bands, func(int) error { return s.allocate(len(s.labels)) }, p.add)
		s.matrix.Layout.Columns = s.matrix.Sets
		return err
	})
}

// blockValues is about the size of a block of vectors.
var blockValues = 1 << 22

// pairs fills the matrix from one block of vectors after another.
type pairs struct {
	*setRun
	// Vectors are kept less the first, so that what all sets share costs their products no digits.
	origin, squares []float64
	block, earlier  []float64
	spilled         *os.File
	discard         func() error
	multipliers     []project.Multiplier[float64] // one a thread
}

func (p *pairs) add(vector []float64) error {
	if p.origin == nil {
		p.origin = vector
		p.block = make([]float64, 0, min(p.matrix.Rows, blockValues/len(vector)+1)*len(vector))
	}
	p.block = p.block[:len(p.block)+len(vector)]
	kept := p.block[len(p.block)-len(vector):]
	kernel.Subtract(kept, vector, p.origin)
	p.squares = append(p.squares, sphere.Dot(kept, kept))
	if len(p.block) < cap(p.block) && len(p.squares) < p.matrix.Rows {
		return nil
	}
	if err := p.finishBlock(); err != nil {
		return fmt.Errorf("comparing the sets' vectors: %w", err)
	}
	p.block = p.block[:0]
	return nil
}

func (p *pairs) finishBlock() error {
	length := len(p.origin)
	first := len(p.squares) - len(p.block)/length
	p.compare(p.block, first, first)
	for start := 0; start < first; start += cap(p.block) / length {
		stored := io.NewSectionReader(p.spilled, 8*int64(start)*int64(length), 8*int64(cap(p.block)))
		if err := binary.Read(stored, binary.NativeEndian, reuse.Resize(&p.earlier, cap(p.block))); err != nil {
			return err
		}
		p.compare(p.earlier, start, first)
		if err := p.run.Context.Err(); err != nil {
			return err
		}
	}
	if len(p.squares) == p.matrix.Rows {
		return nil
	}
	if p.spilled == nil {
		file, discard, err := atomicfile.Scratch()
		if err != nil {
			return err
		}
		p.spilled, p.discard = file, discard
	}
	return binary.Write(p.spilled, binary.NativeEndian, p.block)
}

// compare fills in the distances between others, whose first set is start, and the block, whose first set is first.
func (p *pairs) compare(others []float64, start, first int) {
	const taskSets = 32
	length, sets := len(p.origin), p.matrix.Rows
	tasks := reuse.RoundUp(len(others)/length, taskSets) / taskSets
	reuse.Resize(&p.multipliers, parallel.Workers(p.run.Threads, tasks))
	parallel.For(len(p.multipliers), tasks, func(worker, task int) {
		from, to, count := task*taskSets, min((task+1)*taskSets, len(others)/length), len(p.block)/length
		if start == first {
			count = to // the matrix is symmetric
		}
		var products []float64
		p.multipliers[worker].Reset(others[from*length:to*length], length)
		stride := p.multipliers[worker].Times(&products, p.block[:count*length], to-from)
		for i := from; i < to; i++ {
			for j := 0; j < count && (start != first || j <= i); j++ {
				both := p.squares[start+i] + p.squares[first+j]
				distance := math.Sqrt(both - 2*products[j*stride+i-from])
				if !(distance*distance > 1e-8*both && both > 1e-200) { // too few digits are left, or the squares are out of range
					distance = directDistance(others[i*length:][:length], p.block[j*length:][:length])
				}
				p.matrix.Values[(start+i)*sets+first+j], p.matrix.Values[(first+j)*sets+start+i] = distance, distance
			}
		}
	})
}

func directDistance(a, b []float64) float64 {
	if slices.Equal(a, b) {
		return 0
	}
	rootMeanSquare, _ := transport.Matched(a, b, 2, nil, nil)
	return rootMeanSquare * math.Sqrt(float64(len(a)))
}
