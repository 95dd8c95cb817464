package kernel

import (
	"slices"
	"testing"
)

func halved[T Float](src []T, coins uint16) []T {
	var kept []T
	for pair := range slices.Chunk(src, 2*Lanes[T]()) {
		for lane := range Lanes[T]() {
			if coins&(1<<lane) == 0 {
				kept = append(kept, pair[lane])
			} else {
				kept = append(kept, pair[Lanes[T]()+lane])
			}
		}
	}
	return kept
}

// checkHalving runs a kernel into separate memory, and then in place.
func checkHalving[T Float](r *trial, name string, src, want []T, kernel func(dst, src []T)) {
	r.run(func() {
		got := blank[T](r, len(want))
		kernel(got, readOnly(r, src))
		expect(r, got, want)
		got = writable(r, src)
		kernel(got[:len(want)], got)
		expect(r, got, slices.Concat(want, src[len(want):]))
	}, name, len(src)/Lanes[T](), "items of", Lanes[T]())
}

func checkHalve[T Float](r *trial, pairs int) {
	src, coins := awkward[T](r.rng, 2*pairs*Lanes[T]()), uint16(r.rng.Uint32())
	checkHalving(r, "Halve", src, halved(src, coins), func(dst, src []T) { Halve(dst, src, coins) })
}

func checkThin[T Float](r *trial, groups int) {
	src := awkward[T](r.rng, groups*8*Lanes[T]())
	var coins []uint16
	var want []T
	for group := range slices.Chunk(src, 8*Lanes[T]()) {
		coin := uint16(r.rng.Uint32())
		coins, want = append(coins, coin), append(want, halved(sortedLanes(group), coin)...)
	}
	checkHalving(r, "Thin", src, want, func(dst, src []T) { Thin(dst, src, readOnly(r, coins)) })
}

func TestHalveAndThin(t *testing.T) {
	eachPath(t, func(r *trial) {
		for n := range 34 {
			checkHalve[float32](r, n)
			checkHalve[float64](r, n)
			checkThin[float32](r, n)
			checkThin[float64](r, n)
		}
	})
}
