package duplicate

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/internal/summary/category"
)

func TestReloadsAreToldFromRowsThatAreEqualByChance(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	isReloaded := func(rows, kinds uint64, loads int) bool {
		hashes := make([]uint64, rows)
		for i := range hashes {
			hashes[i] = category.Mix(r.Uint64N(kinds))
		}
		var counter Counter
		counter.Add(slices.Repeat(hashes, loads))
		published := counter.Published()
		return published.Estimate().IsReloaded()
	}
	for _, rows := range []uint64{500, 5000, 100_000} {
		for loads := 1; loads <= 3; loads++ {
			if got := isReloaded(rows, 1<<60, loads); got != (loads > 1) {
				t.Errorf("%d rows in %d loads: reloaded is %v", rows, loads, got)
			}
		}
		for _, kinds := range []uint64{2, rows / 4, rows / 2, rows} {
			if isReloaded(rows, kinds, 1) {
				t.Errorf("%d rows of %d kinds were taken for reloaded", rows, kinds)
			}
		}
	}
}
