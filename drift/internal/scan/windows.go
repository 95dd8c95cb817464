package scan

import "github.com/streamsw/streamsw/internal/kernel"

const (
	maxLevels   = 15
	exactLevels = 6 // windows of up to 32 rows are kept whole; longer ones as 32 values a direction
)

// items is the number of values that a level keeps for each direction.
func items(level int) int { return 1 << min(level, exactLevels-1) }

// An overlap is log2 of the number of times that a window is renewed in its own length.
type overlap int

const (
	plainOverlap overlap = 3
	// denseOverlap serves dependent rows. Only their longer windows can show a moderate change, so that the wait for a
	// renewal would be much of the delay.
	denseOverlap overlap = 4
)

// strideShift is log2 of the number of rows between two renewals of a level.
func (o overlap) strideShift(level int) int { return max(0, level-int(o)) }

// slots is the number of summaries that a level keeps: from the latest back to the one that ends where it starts.
func (o overlap) slots(level int) int { return 1<<min(level, int(o)) + 1 }

// Windows holds sorted summaries of the latest 1, 2, 4 … rows. Each is the merge of two from the level below, so a
// row costs a constant amount of work however long the longest window is.
type Windows struct {
	Width   int               `json:"width"` // directions, padded to whole panels
	Overlap overlap           `json:"pace"`
	Clock   int64             `json:"clock"` // rows pushed
	Rings   []Floats[float32] `json:"rings"` // for each level, [slot][panel][item][lane]

	merged [lanes << exactLevels]float32
}

func newWindows(width, levels int, o overlap) Windows {
	w := Windows{Width: width, Overlap: o, Rings: make([]Floats[float32], levels)}
	for level := range w.Rings {
		w.Rings[level] = make([]float32, o.slots(level)*items(level)*width)
	}
	return w
}

// summary returns a level's slot, counted onwards from the latest and round the ring.
func (w *Windows) summary(level int, onwards uint64) []float32 {
	size := items(level) * w.Width
	slot := (uint64(w.Clock)>>w.Overlap.strideShift(level) + onwards) % uint64(w.Overlap.slots(level))
	return w.Rings[level][int(slot)*size:][:size]
}

func (w *Windows) latest(level int) []float32 { return w.summary(level, 0) }

// push adds a projected row and returns the number of levels that it renewed.
func (w *Windows) push(point []float32) int {
	w.Clock++
	newer := w.latest(0)
	copy(newer, point)
	level := 1
	for ; level < len(w.Rings) && w.Clock&(1<<w.Overlap.strideShift(level)-1) == 0; level++ {
		older, joined := w.summary(level-1, 1), w.latest(level)
		size := items(level-1) * lanes
		for at := 0; at < len(newer); at += size {
			if level < exactLevels {
				kernel.Merge(joined[2*at:][:2*size], newer[at:][:size], older[at:][:size])
			} else {
				kernel.Merge(w.merged[:], newer[at:][:size], older[at:][:size])
				kernel.AveragePairs(joined[at:][:size], w.merged[:])
			}
		}
		newer = joined
	}
	return level
}
