// Package memory refuses work that the process has no room for, since Go cannot recover from running out.
package memory

import (
	"errors"
	"math"
	"runtime"
	"runtime/metrics"
	"sync"

	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
)

// ErrShort is what every refusal matches. It is never the fault of one row.
var ErrShort = errors.New("not enough memory")

// Slight is a need that is not worth asking the system about.
const Slight = 64 << 20

// A Limit is the most that the process can have, and what sets that.
type Limit struct {
	Bytes  float64
	Source string
}

// Most returns the lowest of the system's limits, which is infinite if none is known.
var Most = sync.OnceValue(func() Limit {
	lowest := Limit{Bytes: math.Inf(1)}
	for _, limit := range limits() {
		if limit.Bytes > 0 && limit.Bytes < lowest.Bytes {
			lowest = limit
		}
	}
	return lowest
})

// Spare returns the bytes that the process can have beside those that it uses.
func Spare() float64 { return Most().Bytes - inUse() }

// Fits reports whether the process can have so many more bytes, once its garbage is collected.
func Fits(bytes float64) bool {
	if bytes <= Slight || bytes <= Spare() {
		return true
	}
	runtime.GC()
	return bytes <= Spare()
}

// Refuse returns the error for work that does not fit. The name is of the option most to blame, and what is a plural
// that names the settings, such as "`Projections` 9 and `K` 8".
func Refuse(name, what string, bytes float64, remedy string) error {
	return option.Errorf(name, "%w: %s need about %s, and %s leaves %s; %s",
		ErrShort, what, gigabytes(bytes), Most().Source, gigabytes(max(0, Spare())), remedy)
}

func gigabytes(bytes float64) string { return show.Digits(bytes/1e9, 3) + " GB" }

func inUse() float64 {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"},
	}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64() - samples[1].Value.Uint64() - samples[2].Value.Uint64())
}
