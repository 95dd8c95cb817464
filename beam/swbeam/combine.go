// Package swbeam builds streamsw sketches inside Apache Beam pipelines.
//
// [CombineFn] turns a collection of [Batch] into the bytes of a .sws file: one with beam.Combine, one a key with
// beam.CombinePerKey, and one a window after beam.WindowInto. [Merge] joins such sketches.
//
// A runner that combines before the shuffle sends only sketches between workers; one that does not sends every batch.
// There, sketch each file or bundle in a DoFn and combine the results with Merge.
package swbeam

import (
	"errors"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/job/window"
)

func init() {
	register.Combiner3[*streamsw.Sketch, Batch, []byte](&CombineFn{})
	register.Function2x2(Merge)
	// Beam's default coder would drop a sketch's fields, which are all unexported, without an error.
	beam.RegisterCoder(reflect.TypeFor[*streamsw.Sketch](), encodeSketch, decodeSketch)
	beam.RegisterCoder(reflect.TypeFor[Batch](), encodeBatch, decodeBatch)
}

// CombineFn sketches batches of rows. Make one with [NewCombineFn]; its methods are for Beam to call.
type CombineFn struct {
	// Empty is an encoded sketch without rows. It carries the settings to the workers.
	Empty []byte
}

// NewCombineFn returns a CombineFn for rows of dim values. Each sketch uses one thread, whatever opts.Threads says,
// since the runner already keeps the cores busy.
func NewCombineFn(dim int, opts streamsw.Options) (*CombineFn, error) {
	empty, err := streamsw.New(dim, opts)
	if err != nil {
		return nil, err
	}
	encoded, err := empty.MarshalBinary()
	if err != nil {
		return nil, err
	}
	return &CombineFn{encoded}, nil
}

// CreateAccumulator returns an empty sketch.
func (fn *CombineFn) CreateAccumulator() (*streamsw.Sketch, error) {
	if len(fn.Empty) == 0 {
		return nil, errors.New("swbeam: make a CombineFn with NewCombineFn")
	}
	return decodeSketch(fn.Empty)
}

// AddInput adds a batch. A non-finite value or a wrong width is an error, which fails the job.
func (*CombineFn) AddInput(sketch *streamsw.Sketch, batch Batch) (*streamsw.Sketch, error) {
	if len(batch.Weights) == 0 {
		return sketch, sketch.Add(batch.Rows)
	}
	return sketch, sketch.AddWeighted(batch.Rows, batch.Weights)
}

// MergeAccumulators merges b into a.
func (*CombineFn) MergeAccumulators(a, b *streamsw.Sketch) (*streamsw.Sketch, error) {
	return a, a.Merge(b)
}

// ExtractOutput returns the content of a .sws file.
func (*CombineFn) ExtractOutput(sketch *streamsw.Sketch) ([]byte, error) {
	return sketch.MarshalBinary()
}

// Merge joins two encoded sketches. Give it to beam.Combine or beam.CombinePerKey as the function.
func Merge(a, b []byte) ([]byte, error) {
	first, err := decodeSketch(a)
	if err != nil {
		return nil, err
	}
	second, err := decodeSketch(b)
	if err != nil {
		return nil, err
	}
	if err := window.Merge(first, second); err != nil {
		return nil, err
	}
	return first.MarshalBinary()
}

func encodeSketch(sketch *streamsw.Sketch) ([]byte, error) { return sketch.MarshalBinary() }

func decodeSketch(encoded []byte) (*streamsw.Sketch, error) {
	sketch := new(streamsw.Sketch)
	if err := sketch.UnmarshalBinary(encoded); err != nil {
		return nil, err
	}
	sketch.SetThreads(1)
	return sketch, nil
}
