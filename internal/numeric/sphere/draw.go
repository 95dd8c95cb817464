// Package sphere draws sets of unit vectors, and estimates the error of averaging over them.
//
// Stored sketches name their directions by seed, so the draws are part of the file format and must give the same
// bits everywhere. They use only correctly rounded operations, and every product that meets a sum is converted,
// which forbids the compiler to fuse them.
package sphere

import (
	"math"
	"runtime"
	"sync/atomic"

	"github.com/streamsw/streamsw/internal/base/parallel"
)

// maxFrame limits the work of orthogonalising, which grows with the square of a frame's size.
const maxFrame = 1024

// Random returns count independent uniform directions, row after row.
func Random(dim, count int, seed uint64) []float64 {
	return frames(dim, count, 1, seed, 1)
}

// Spread returns count directions that cover the sphere evenly, row after row. Each alone is uniform. The threads
// change no bit.
func Spread(dim, count int, seed uint64, threads int) []float64 {
	if dim != 2 && dim != 3 {
		return frames(dim, count, frameSize(dim), seed, threads)
	}
	rotation, vectors := frames(dim, dim, dim, seed, 1), make([]float64, dim*count)
	for i := range count {
		point, vector := latticePoint(dim, i, count), vectors[i*dim:(i+1)*dim]
		for j := range vector {
			vector[j] = Dot(rotation[j*dim:(j+1)*dim], point[:dim])
		}
		Normalize(vector)
	}
	return vectors
}

func frameSize(dim int) int { return min(dim, maxFrame) }

// latticePoint is point i of count on half the circle or sphere; a direction and its opposite give one distance.
func latticePoint(dim, i, count int) [3]float64 {
	if dim == 2 {
		sin, cos := sinCosTurns(float64(i) / float64(2*count))
		return [3]float64{cos, sin}
	}
	const goldenTurn = 0.3819660112501051
	height := (float64(i) + 0.5) / float64(count)
	radius := math.Sqrt(1 - float64(height*height))
	sin, cos := sinCosTurns(float64(float64(i) * goldenTurn))
	return [3]float64{radius * cos, radius * sin, height}
}

// frames draws Gaussian vectors, and makes each run of size of them orthonormal by modified Gram-Schmidt.
func frames(dim, count, size int, seed uint64, threads int) []float64 {
	const threadWork = 1 << 20 // products that are worth waking a thread for
	if dim == 1 {
		return []float64{1}
	}
	work := int64(dim) * int64(count) * int64(min(size, count))
	workers := parallel.Workers(threads, min(count, int(work/threadWork)))
	random, vectors, scratch := source(seed), make([]float64, dim*count), make([]float64, dim*workers)
	// Vectors are begun in order. Each needs the one before it only for its turn at the source, and for its last step.
	isDrawn, isFinished := make([]atomic.Bool, count), make([]atomic.Bool, count)
	finished := func(i int) []float64 {
		await(&isFinished[i])
		return vectors[i*dim:][:dim]
	}
	parallel.For(workers, count, func(worker, i int) {
		vector, squares := vectors[i*dim:][:dim], scratch[worker*dim:][:dim]
		if i > 0 {
			await(&isDrawn[i-1])
		}
		random.fillDisc(vector, squares)
		isDrawn[i].Store(true)
		makeNormal(vector, squares)
		if first := i - i%size; first < i {
			overlap := Dot(vector, finished(first))
			for before := first; before < i; before++ {
				// The last overlap goes unused.
				overlap = subtractThenDot(vector, overlap, finished(before), finished(min(before+1, i-1)))
			}
		}
		Normalize(vector)
		isFinished[i].Store(true)
	})
	return vectors
}

// await is for waits that are too short to sleep through.
func await(done *atomic.Bool) {
	for !done.Load() {
		runtime.Gosched()
	}
}

// subtractThenDot takes factor·other from vector, and in the same pass finds its [Dot] with next.
func subtractThenDot(vector []float64, factor float64, other, next []float64) float64 {
	other, next = other[:len(vector)], next[:len(vector)]
	var s0, s1, s2, s3 float64
	j := 0
	for ; j < len(vector)-3; j += 4 {
		v0, v1 := vector[j]-float64(factor*other[j]), vector[j+1]-float64(factor*other[j+1])
		v2, v3 := vector[j+2]-float64(factor*other[j+2]), vector[j+3]-float64(factor*other[j+3])
		vector[j], vector[j+1], vector[j+2], vector[j+3] = v0, v1, v2, v3
		s0, s1, s2, s3 = s0+float64(v0*next[j]), s1+float64(v1*next[j+1]), s2+float64(v2*next[j+2]), s3+float64(v3*next[j+3])
	}
	sums := [4]float64{s0, s1, s2, s3}
	for ; j < len(vector); j++ {
		vector[j] -= float64(factor * other[j])
		sums[j%4] += float64(vector[j] * next[j])
	}
	return (sums[0] + sums[1]) + (sums[2] + sums[3])
}

// Dot is the scalar product. Term j goes to partial sum j mod 4, and the result is (s0 + s1) + (s2 + s3).
func Dot(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	for len(a) >= 4 && len(b) >= 4 {
		s0 += float64(a[0] * b[0])
		s1 += float64(a[1] * b[1])
		s2 += float64(a[2] * b[2])
		s3 += float64(a[3] * b[3])
		a, b = a[4:], b[4:]
	}
	switch len(a) {
	case 3:
		s2 += float64(a[2] * b[2])
		fallthrough
	case 2:
		s1 += float64(a[1] * b[1])
		fallthrough
	case 1:
		s0 += float64(a[0] * b[0])
	}
	return (s0 + s1) + (s2 + s3)
}

// Normalize scales vector to length 1.
func Normalize(vector []float64) {
	length := math.Sqrt(Dot(vector, vector))
	for j := range vector {
		vector[j] /= length
	}
}
