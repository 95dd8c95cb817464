package cli

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/streamsw/streamsw/internal/base/memory"
)

// collectEagerly keeps the peak memory near what is in use, where Go would let it reach twice that. Sketches and
// batches are large arrays without pointers, so a collection costs little. But it would be much of a short run, so
// none comes before the heap has 16 MB.
func collectEagerly() {
	if os.Getenv("GOGC") == "" {
		paceCollections(0)
	}
}

// paceCollections sets the growth of the heap that starts the next collection, and again after it while the heap is small.
func paceCollections(live uint64) {
	const leastHeap, startingHeap, leastPercent = 16 << 20, 4 << 20, 25
	percent := 100 * leastHeap / startingHeap
	if live > 0 {
		percent = min(max(int(100*leastHeap/live)-100, leastPercent), percent)
	}
	debug.SetGCPercent(percent)
	if percent > leastPercent {
		runtime.AddCleanup(new([64]byte), func(sample []metrics.Sample) {
			metrics.Read(sample)
			paceCollections(sample[0].Value.Uint64())
		}, []metrics.Sample{{Name: "/gc/heap/live:bytes"}})
	}
}

// collectSeldom is for work that makes and drops a sketch for each of many windows. Little of that stays in use, and
// it is full of pointers, so collections would take much of the time.
func collectSeldom() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(200)
	}
}

// collectNearLimit keeps garbage from taking the process past what it can have.
func collectNearLimit() {
	if most := memory.Most().Bytes; os.Getenv("GOMEMLIMIT") == "" && most < math.MaxInt64 {
		debug.SetMemoryLimit(int64(0.9 * most))
	}
}
