package kll

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

// A trial is a sketch with all that it was given. Its lanes hold rising, falling, tied and random values in turn.
type trial[T kernel.Float] struct {
	Sketch[T]
	seen    [][]keysort.Entry
	scratch Scratch[T]
}

func newTrial[T kernel.Float](r *rand.Rand, k, rows int, weighted bool) *trial[T] {
	lanes := kernel.Lanes[T]()
	s := &trial[T]{Sketch: New[T](k, r.Uint64()), seen: make([][]keysort.Entry, lanes)}
	for row := 0; row < rows; {
		var tile []T
		var weights []float64
		for end := min(rows, row+[]int{1, 7, 100, 1024}[r.IntN(4)]); row < end; row++ {
			weight := 1.0
			if weighted {
				weight = float64(1 + r.IntN(1000))
				weights = append(weights, weight)
			}
			for lane := range lanes {
				value := T([]float64{float64(row), -float64(row), float64(r.IntN(5)), r.NormFloat64()}[lane%4])
				tile, s.seen[lane] = append(tile, value), append(s.seen[lane], keysort.Entry{Key: float64(value), Payload: weight})
			}
		}
		s.Add(tile, weights, &s.scratch)
	}
	return s
}

// check tests the invariants, and that no rank is off by more than a share of the weight.
func (s *trial[T]) check(t *testing.T, tolerance float64) {
	t.Helper()
	if s.Len() > s.budget() {
		t.Errorf("%d items pass the budget of %d", s.Len(), s.budget())
	}
	for level := range s.sizes {
		start, end := s.span(level)
		for i := start + kernel.Lanes[T](); i < end; i++ {
			if s.items[i-kernel.Lanes[T]()] > s.items[i] {
				t.Fatalf("level %d is out of order", level)
			}
		}
	}
	for lane, seen := range s.seen {
		entries, total := s.AppendLane(nil, lane, 1), 0.0
		for _, e := range seen {
			entries, total = append(entries, keysort.Entry{Key: e.Key, Payload: -e.Payload}), total+e.Payload
		}
		slices.SortFunc(entries, func(a, b keysort.Entry) int { return cmp.Compare(a.Key, b.Key) })
		gap, worst := 0.0, 0.0
		for i, e := range entries {
			if gap += e.Payload; i+1 == len(entries) || entries[i+1].Key > e.Key {
				worst = max(worst, math.Abs(gap)/total)
			}
		}
		if gap != 0 || float64(s.Weight()) != total || worst > tolerance {
			t.Errorf("lane %d: weight %d of %v, items off by %v, rank error %.4f", lane, s.Weight(), total, gap, worst)
		}
	}
}

func testInvariants[T kernel.Float](t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	newTrial[T](r, 200, 200, false).check(t, 0)
	newTrial[T](r, 2, 5000, false).check(t, 1)
	for _, weighted := range []bool{false, true} {
		newTrial[T](r, 200, 20_000, weighted).check(t, 0.015)
		whole := newTrial[T](r, 200, 1, weighted)
		for range 30 {
			part := newTrial[T](r, 200, 1+r.IntN(1000), weighted)
			whole.Merge(&part.Sketch, &whole.scratch)
			for lane := range whole.seen {
				whole.seen[lane] = append(whole.seen[lane], part.seen[lane]...)
			}
		}
		whole.check(t, 0.015)
	}
}

func TestWeightOrderSizeAndRankHold(t *testing.T) {
	t.Run("float32", testInvariants[float32])
	t.Run("float64", testInvariants[float64])
}

func TestACloneSharesNothing(t *testing.T) {
	s := newTrial[float32](rand.New(rand.NewPCG(2, 1)), 200, 1000, false)
	clone := s.Clone()
	clone.Transform(1, []float64{5})
	if got, want := clone.AppendLane(nil, 0, 1)[0].Key, 2*s.AppendLane(nil, 0, 1)[0].Key+5; got != want {
		t.Errorf("transformed to %v, want %v", got, want)
	}
	clone.Merge(&s.Sketch, &s.scratch)
	s.check(t, 0.015)
}

func TestDecodeRestoresOrRefuses(t *testing.T) {
	const k = 20
	format, lanes := wire.Format{Magic: "kll-test", Version: 1}, kernel.Lanes[float32]()
	s := newTrial[float32](rand.New(rand.NewPCG(3, 1)), k, 1000, false)
	decode := func(k int, limit float64) (Sketch[float32], error) {
		r, err := format.Open(format.Append(nil, func(w *wire.Writer) { s.Encode(w, lanes) }))
		if err != nil {
			t.Fatal(err)
		}
		return Decode[float32](r, k, lanes, limit), r.Close()
	}
	got, err := decode(k, 1000)
	if err != nil || !slices.Equal(got.items, s.items) || !slices.Equal(got.sizes, s.sizes) || got.weight != s.weight || got.random != s.random {
		t.Errorf("decoded another sketch: %v", err)
	}
	if _, err := decode(k, 10); err == nil {
		t.Error("items beyond the limit were accepted")
	}
	if _, err := decode(2, 1000); err == nil {
		t.Error("more items than k allows were accepted")
	}
	slices.Reverse(s.items)
	if _, err := decode(k, 1000); err == nil {
		t.Error("levels out of order were accepted")
	}
}
