package scan

import (
	"errors"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/stats"
)

const (
	adjacentLevels = 4
	adjacentRows   = 3 * shortestWindow << (adjacentLevels - 1) // the most that one test looks at
	shortestWindow = 4
	jitterRows     = 64 // over which a column's jitter is averaged
	// columnShare is the weight of the column that moved most, which a mean over directions would dilute.
	columnShare = 0.3
)

// Adjacent compares the latest 4, 8, 16 and 32 rows with twice as many just before them, by the sliced Wasserstein
// distance. Each column counts in units of how far such windows usually lie apart, so one that wanders counts for little.
type Adjacent struct {
	Levels     []adjacentLevel `json:"levels"`
	Patience   []int64         `json:"patience"` // the longest gap that each column may have within a test; -1 if it is never tested
	Dependence Dependence      `json:"dependence"`

	Numbers []int64         `json:"numbers"` // of the rows that are kept, oldest first
	Rows    Floats[float64] `json:"rows"`    // standardised; a gap repeats the value before it
	Jitter  Floats[float64] `json:"jitter"`  // each column's mean step from row to row, as of each row
	Clock   int64           `json:"clock"`   // rows since the windows were cleared
	Gap     []int64         `json:"gap"`     // each column's present one
	Fresh   []int64         `json:"fresh"`   // rows since each column's last long gap

	factors       []float64
	narrow, items []float32
}

type adjacentLevel struct {
	Usual     Floats[float64] `json:"usual"`      // each column's distance between the windows, in the reference
	PerJitter Floats[float64] `json:"per_jitter"` // the same, for a column that has grown noisier
	Threshold float64         `json:"threshold"`
	Ratio     float64         `json:"ratio"` // of the latest squared distance to it
}

func window(level int) int { return shortestWindow << level }

// stride is the number of rows between a level's tests.
func stride(level int) int64 { return int64(max(1, window(level)/8)) }

// Push takes the stream's row of that number. It returns the greatest ratio of a distance to its threshold, which is an
// alarm when above 1, and that window's length.
func (a *Adjacent) Push(f *Frame, number int64, row []float64) (ratio float64, length int64) {
	a.keep(f, number, row)
	for level := range a.Levels {
		l := &a.Levels[level]
		if a.due(level) {
			l.Ratio = a.distance(f, level) / l.Threshold
		}
	}
	worst := a.worst()
	return math.Sqrt(a.Levels[worst].Ratio), int64(window(worst))
}

func (a *Adjacent) due(level int) bool {
	return len(a.Numbers) >= 3*window(level) && a.Clock%stride(level) == 0
}

func (a *Adjacent) worst() (worst int) {
	for level, l := range a.Levels {
		if l.Ratio > a.Levels[worst].Ratio {
			worst = level
		}
	}
	return worst
}

func (a *Adjacent) keep(f *Frame, number int64, row []float64) {
	dim := len(row)
	if len(a.Numbers) == 2*adjacentRows {
		a.drop(adjacentRows)
	}
	f.standardise(row)
	values := f.features[:dim]
	for j, x := range row {
		a.Gap[j]++
		switch {
		case !IsGap(x):
			a.Gap[j] = 0
		case len(a.Rows) > 0:
			values[j] = a.Rows[len(a.Rows)-dim+j]
		default:
			values[j] = 0
		}
		a.Fresh[j]++
		if a.Gap[j] > a.Patience[j] {
			a.Fresh[j] = 0
		}
	}
	a.Numbers, a.Rows = append(a.Numbers, number), append(a.Rows, values...)
	a.followJitter(dim)
}

// followJitter adds the jitter as of the first row that has none yet.
func (a *Adjacent) followJitter(dim int) {
	weight := 1 / float64(min(max(a.Clock, 1), jitterRows))
	step := func(at int) float64 { return math.Abs(a.Rows[at] - a.Rows[at-dim]) }
	for _, usual := range a.Levels[0].Usual {
		at, jitter := len(a.Jitter), 0.0
		if at >= dim {
			jitter = a.Jitter[at-dim]
			// A glitch makes two large steps, and must not leave the column deaf. More in a row are noise.
			most := 6 * max(jitter, usual)
			if step(at) > most && at >= 3*dim {
				most = max(most, 6*min(step(at-dim), step(at-2*dim)))
			}
			jitter += weight * (min(step(at), most) - jitter)
		}
		a.Jitter = append(a.Jitter, jitter)
	}
	a.Clock++
}

func (a *Adjacent) drop(rows int) {
	cells := rows * len(a.Gap)
	a.Numbers, a.Rows, a.Jitter = slices.Delete(a.Numbers, 0, rows), slices.Delete(a.Rows, 0, cells), slices.Delete(a.Jitter, 0, cells)
}

// latest returns so many of the kept rows.
func (a *Adjacent) latest(rows int) []float64 { return a.Rows[len(a.Rows)-rows*len(a.Gap):] }

// weigh returns what each column is multiplied by at a level. One that lacks many of the rows is left out.
func (a *Adjacent) weigh(level int) []float64 {
	dim, w, l := len(a.Gap), window(level), &a.Levels[level]
	factors := reuse.Resize(&a.factors, dim)
	for j, jitter := range a.Jitter[len(a.Jitter)-(w+1)*dim:][:dim] {
		factors[j] = 0
		if a.Fresh[j] >= int64(3*w) {
			factors[j] = 1 / max(l.Usual[j], l.PerJitter[j]*jitter)
		}
	}
	return factors
}

// distance returns the squared distance between a level's windows: a blend of the sliced one and the greatest of any column.
func (a *Adjacent) distance(f *Frame, level int) (sum float64) {
	dim, w := len(a.Gap), window(level)
	narrow, items := reuse.Resize(&a.narrow, 3*w*dim), reuse.Resize(&a.items, 3*w*lanes)
	kernel.Narrow(narrow, a.latest(3*w), a.latest(w + 1)[:dim], a.weigh(level))
	if kernel.MaxAbs(narrow) > unlimited {
		for i, x := range narrow {
			narrow[i] = min(max(x, -unlimited), unlimited)
		}
	}
	var gaps [lanes]float32
	for panel := range slices.Chunk(f.panels, dim*lanes) {
		kernel.Project(items, narrow, panel, dim)
		compareWindows(gaps[:], items)
		for _, gap := range gaps {
			sum += float64(gap)
		}
	}
	sum /= float64(w) * stats.Dot(f.panels, f.panels)
	most := 0.0
	for first := 0; first < dim; first += lanes {
		clear(items)
		for i := range 3 * w {
			copy(items[i*lanes:][:lanes], narrow[i*dim+first:(i+1)*dim])
		}
		compareWindows(gaps[:], items)
		most = max(most, float64(slices.Max(gaps[:]))/float64(w))
	}
	return (1-columnShare)*sum + columnShare*most
}

// compareWindows sets each lane's summed squared gaps between the last third of the items and the rest, which it reorders.
func compareWindows(gaps, items []float32) {
	older, newer := items[:len(items)/3*2], items[len(items)/3*2:]
	for _, part := range [][]float32{older, newer} {
		// The extremes give way to their neighbours, so that no single row raises an alarm.
		kernel.Sort(part)
		copy(part[:lanes], part[lanes:])
		copy(part[len(part)-lanes:], part[len(part)-2*lanes:])
	}
	kernel.AveragePairs(older[:len(newer)], older)
	kernel.SquaredDistances(gaps, older[:len(newer)], newer)
}

// A Split is the rows of one test, parted at the likeliest change.
type Split struct {
	First         int64 // the stream's number for the first row after it
	Before, After *Bucket
	Factors       []float64 // as the columns were weighed
}

// Change explains an alarm. It places the change by the likelihood of two normal samples, in the column that moved most.
func (a *Adjacent) Change() Split {
	level := a.worst()
	dim, w := len(a.Gap), window(level)
	split := func(after int) Split {
		s := Split{a.Numbers[len(a.Numbers)-after], newBucket(dim), newBucket(dim), a.weigh(level)}
		for i := range 3 * w {
			row := a.latest(3*w - i)[:dim]
			if i < 3*w-after {
				s.Before.add(row)
			} else {
				s.After.add(row)
			}
		}
		return s
	}
	best, moved := split(w), 0
	for j := range dim {
		if best.Distance(j) > best.Distance(moved) {
			moved = j
		}
	}
	floor, least := math.Pow(best.Distance(moved)/best.Factors[moved]/8, 2), math.Inf(1)
	for after := 2; after <= 2*w; after++ {
		s, cost := split(after), 0.0
		for _, b := range []*Bucket{s.Before, s.After} {
			_, spread := b.moments(moved)
			cost += float64(b.Rows) * math.Log(spread*spread+floor)
		}
		if cost < least {
			best, least = s, cost
		}
	}
	return best
}

// Distance is the root of a column's summed squared changes in mean and deviation, as it was weighed.
func (s Split) Distance(column int) float64 {
	meanBefore, spreadBefore := s.Before.moments(column)
	mean, spread := s.After.moments(column)
	return math.Hypot(mean-meanBefore, spread-spreadBefore) * s.Factors[column]
}

// Forget drops the rows before the change if there is an alarm, so that the next change is found as soon as can be.
func (a *Adjacent) Forget() {
	if a.Levels[a.worst()].Ratio <= 1 {
		return
	}
	a.drop(max(slices.Index(a.Numbers, a.Change().First), len(a.Numbers)-window(a.worst())))
	a.Jitter, a.Clock = a.Jitter[:0], 0
	for range a.Numbers {
		a.followJitter(len(a.Gap))
	}
	for level := range a.Levels {
		a.Levels[level].Ratio = 0
	}
}

// Longest returns the length of the longest window.
func (a *Adjacent) Longest() int { return window(len(a.Levels) - 1) }

// Check reports whether a decoded Adjacent is safe to use on rows of dim columns.
func (a *Adjacent) Check(dim int) error {
	ok := len(a.Levels) > 0 && len(a.Levels) <= adjacentLevels && len(a.Numbers) <= 2*adjacentRows && a.Dependence.Time >= 1 &&
		len(a.Rows) == len(a.Numbers)*dim && len(a.Jitter) == len(a.Rows) && len(a.Patience) == dim && len(a.Gap) == dim && len(a.Fresh) == dim
	for level, l := range a.Levels {
		ok = ok && len(l.Usual) == dim && len(l.PerJitter) == dim && slices.Min(l.Usual) > 0 && l.Threshold > 0 &&
			(l.Ratio == 0 || len(a.Numbers) >= 3*window(level))
	}
	if !ok {
		return errors.New("the adjacent windows do not fit together")
	}
	return nil
}
