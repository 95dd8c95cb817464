package kernel

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"unsafe"
)

const (
	arenaBytes = 2 << 20
	fenceBytes = 256
)

var (
	arenas [8][]byte
	fence  = bytes.Repeat([]byte{0xff}, fenceBytes) // NaN as either float
)

// A trial is one call of a kernel, with arguments that lie against a guard page or at a random alignment, and have
// fences of NaN on their other sides.
type trial struct {
	t      *testing.T
	rng    *rand.Rand
	name   string
	used   int
	frozen [][2][]byte // memory that must not change, and its copy
}

func eachPath(t *testing.T, test func(*trial)) {
	for _, name := range Available() {
		t.Run(name, func(t *testing.T) {
			defer Use(name)()
			test(&trial{t: t, rng: rand.New(rand.NewPCG(1, 2))})
		})
	}
}

func (r *trial) run(body func(), description ...any) {
	r.t.Helper()
	r.name, r.used, r.frozen = fmt.Sprintln(description...), 0, r.frozen[:0]
	body()
	for _, pair := range r.frozen {
		if !bytes.Equal(pair[0], pair[1]) {
			r.t.Fatalf("%san input or a fence was overwritten", r.name)
		}
	}
}

// writable places a copy of data.
func writable[T any](r *trial, data []T) []T {
	if arenas[r.used] == nil {
		arenas[r.used] = guarded(arenaBytes)
	}
	arena := arenas[r.used]
	r.used++
	raw := bytesOf(data)
	misaligned := fenceBytes + r.rng.IntN(16)*int(unsafe.Sizeof(data[0]))
	start := [...]int{0, len(arena) - max(len(raw), 8), misaligned}[r.rng.IntN(3)]
	if len(raw) > 0 && start > misaligned {
		start = len(arena) - len(raw)
	}
	end := start + copy(arena[start:], raw)
	for _, side := range [][]byte{arena[max(0, start-fenceBytes):start], arena[end:min(end+fenceBytes, len(arena))]} {
		r.frozen = append(r.frozen, [2][]byte{side, fence[:copy(side, fence)]})
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&arena[start])), len(data))
}

func readOnly[T any](r *trial, data []T) []T {
	placed := writable(r, data)
	r.frozen = append(r.frozen, [2][]byte{bytesOf(placed), bytesOf(data)})
	return placed
}

// blank places n NaNs, for a kernel to overwrite.
func blank[T Float](r *trial, n int) []T {
	data := make([]T, n)
	for i := range data {
		data[i] = T(math.NaN())
	}
	return writable(r, data)
}

func bytesOf[T any](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(s[0])))
}

func normal[T Float](rng *rand.Rand, n int) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = T(rng.NormFloat64())
	}
	return values
}

// awkward mixes in ties, both zeros, both infinities and the smallest float32.
func awkward[T Float](rng *rand.Rand, n int) []T {
	special := []float64{0, math.Copysign(0, -1), 1, -1, math.Inf(1), math.Inf(-1), math.SmallestNonzeroFloat32}
	values := normal[T](rng, n)
	for i := range values {
		if k := rng.IntN(4 * len(special)); k < len(special) {
			values[i] = T(special[k])
		}
	}
	return values
}

func expect[T comparable](r *trial, got, want []T) {
	if len(got) != len(want) {
		r.t.Fatalf("%sgot %d values, want %d", r.name, len(got), len(want))
	}
	for i := range want {
		if got[i] != want[i] {
			r.t.Fatalf("%svalue %d is %v, want %v", r.name, i, got[i], want[i])
		}
	}
}

// upTo returns 0 to n, followed by more.
func upTo(n int, more ...int) []int {
	sizes := make([]int, n+1)
	for i := range sizes {
		sizes[i] = i
	}
	return append(sizes, more...)
}
