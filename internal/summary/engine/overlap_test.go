package engine

import (
	"bytes"
	"math"
	"runtime"
	"testing"

	"github.com/streamsw/streamsw/internal/base/wire"
)

// restless rows make the plans of blocks do all that they can: the scale grows, the centre jumps, and some rows are far.
func restless(dim, count int) []float64 {
	rows := normal(1, dim*count, 0)
	for i := range rows {
		row := i / dim
		switch progress := float64(row) / float64(count); {
		case progress > 0.8:
			rows[i] *= math.Pow(1e200, progress-0.8)
		case progress > 0.6:
			rows[i] += 1e7
		case row%5000 == 4999:
			rows[i] = 1e12
		}
	}
	return rows
}

func TestOverlappingBlocksChangeNoByte(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for _, c := range []struct {
		method          string
		dim, directions int
		weighted        bool
	}{{Centroid, 2, 128, false}, {Centroid, 5, 14, true}, {Centroid, 100, 12, false}, {KLL, 3, 20, false}, {Exact, 1, 1, true}} {
		settings := config(c.dim, c.directions)
		settings.Method, settings.ColumnSummaries = c.method, c.dim < 100
		count := 20 * blockRows(&settings)
		rows, weights := restless(c.dim, count), []float64(nil)
		for i := 0; c.weighted && i < count; i++ {
			weights = append(weights, float64(1+i%3))
		}
		encode := func(threads int) []byte {
			s := &Stream{Config: settings}
			s.Threads = threads
			must(t, Add(s, rows, weights))
			return (&wire.Format{Magic: "12345678", Version: 3}).Append(nil, func(w *wire.Writer) {
				s.EncodeState(w)
				s.EncodeForVerdict(w)
			})
		}
		if one := encode(1); !bytes.Equal(one, encode(2)) || !bytes.Equal(one, encode(7)) {
			t.Errorf("%+v: the threads change the sketch", c)
		}
	}
}
