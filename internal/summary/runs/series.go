// Package runs records how much runs of consecutive cells differ from each other. That is what tells how far rows
// depend on their neighbours: the means of long runs of independent cells hardly differ.
//
// Each cell gets two small whole numbers, its scores. A [Series] keeps their sums over at most 64 runs, whose length
// doubles as cells arrive.
package runs

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/wire"
)

// Scores is the number of scores that a cell has.
const Scores = 2

const mostRuns, shortestRun = 64, 4

// A Series holds the runs of one sequence of cells. The zero value has none. It does not depend on their batches.
type Series struct {
	runs      []run
	doublings uint8 // of the length of a run
	squares   [Scores]float64
}

type run struct {
	cells float64
	sums  [Scores]float64
}

func (r *run) add(other run) {
	r.cells += other.cells
	for k, sum := range other.sums {
		r.sums[k] += sum
	}
}

func (s *Series) length() float64 { return float64(int64(shortestRun) << s.doublings) }

// open returns the run that takes the next cells, and how many it has room for.
func (s *Series) open() (last *run, room int64) {
	for len(s.runs) == 0 || s.runs[len(s.runs)-1].cells >= s.length() {
		if len(s.runs) < mostRuns {
			s.runs = append(s.runs, run{})
		} else {
			s.lengthen()
		}
	}
	last = &s.runs[len(s.runs)-1]
	return last, int64(s.length() - last.cells)
}

func (s *Series) lengthen() {
	s.doublings++
	s.regroup()
}

// regroup joins each run that is too short to those after it.
func (s *Series) regroup() {
	kept := s.runs[:0]
	for _, r := range s.runs {
		if last := len(kept) - 1; last >= 0 && kept[last].cells < s.length() {
			kept[last].add(r)
		} else {
			kept = append(kept, r)
		}
	}
	s.runs = kept
}

// repeat adds so many cells that have the same scores.
func (s *Series) repeat(count int64, first, second float64) {
	for count > 0 {
		last, room := s.open()
		cells := float64(min(count, room))
		last.add(run{cells, [Scores]float64{cells * first, cells * second}})
		s.squares[0] += cells * first * first
		s.squares[1] += cells * second * second
		count -= room
	}
}

// append adds the cells of another series, as if they came after those of s.
func (s *Series) append(other Series) {
	s.runs, s.doublings = append(s.runs, other.runs...), max(s.doublings, other.doublings)
	for k, sum := range other.squares {
		s.squares[k] += sum
	}
	s.regroup()
	for len(s.runs) > mostRuns {
		s.lengthen()
	}
}

func (s Series) clone() Series {
	s.runs = slices.Clone(s.runs)
	return s
}

func (s Series) total() (all run) {
	for _, r := range s.runs {
		all.add(r)
	}
	return all
}

// Cells is their number.
func (s Series) Cells() float64 { return s.total().cells }

// Len is the number of runs that are kept.
func (s Series) Len() int { return len(s.runs) }

func (s Series) moments(score int) (mean, variance float64) {
	all := s.total()
	mean = all.sums[score] / all.cells
	return mean, max(s.squares[score]/all.cells-mean*mean, 0)
}

// A Run is some consecutive cells, and how far the mean of their scores is from that of all cells, in standard
// deviations of one cell's score.
type Run struct{ Cells, Offset float64 }

// Split cuts the cells into count runs of about equal length, of which some are empty if fewer are kept. It returns nil
// if the score is the same in all cells.
func (s Series) Split(score, count int) []Run {
	const faintest = 1e-12
	mean, variance := s.moments(score)
	if !(variance > faintest*mean*mean) {
		return nil
	}
	split, all, before := make([]Run, count), s.Cells(), 0.0
	for _, r := range s.runs {
		into := &split[min(int((before+r.cells/2)/all*float64(count)), count-1)]
		into.Cells, into.Offset = into.Cells+r.cells, into.Offset+r.sums[score]
		before += r.cells
	}
	for i, sums := range split {
		if sums.Cells > 0 {
			split[i].Offset = (sums.Offset/sums.Cells - mean) / math.Sqrt(variance)
		}
	}
	return split
}

// IsSorted reports whether the first score varies, and its mean only rises, or only falls, from run to run.
func (s Series) IsSorted() bool {
	const fewestRuns = 8
	var rises, falls bool
	for i := 1; i < len(s.runs); i++ {
		step := s.runs[i].sums[0]/s.runs[i].cells - s.runs[i-1].sums[0]/s.runs[i-1].cells
		rises, falls = rises || step > 0, falls || step < 0
	}
	return len(s.runs) >= fewestRuns && rises != falls
}

// encode writes each figure as its step from that of the run before, which is small.
func (s Series) encode(w *wire.Writer) {
	signed := func(x float64) { w.Weight(max(2*x, -2*x-1)) }
	w.Uint8(uint8(len(s.runs)))
	if len(s.runs) == 0 {
		return
	}
	w.Uint8(s.doublings)
	for _, sum := range s.squares {
		w.Weight(sum)
	}
	var before run
	for _, r := range s.runs {
		signed(r.cells - before.cells)
		for k, sum := range r.sums {
			if s.squares[k] > 0 {
				signed(sum - before.sums[k])
			}
		}
		before = r
	}
}

func decodeSeries(r *wire.Reader) (s Series) {
	const mostCells, mostDoublings = 1 << 56, 54
	signed := func() float64 {
		half := r.Weight() / 2
		if half != math.Floor(half) {
			return -math.Ceil(half)
		}
		return half
	}
	count := int(r.Uint8())
	if count == 0 {
		return s
	}
	s.doublings, s.squares = r.Uint8(), [Scores]float64{r.Weight(), r.Weight()}
	fits := count <= mostRuns && s.doublings <= mostDoublings && max(s.squares[0], s.squares[1]) <= mostCells*2.0*mostRuns*farthest*farthest
	var next run
	for i := 0; i < count && fits; i++ {
		next.cells += signed()
		fits = next.cells >= 1 && next.cells <= mostCells && (i == count-1 || next.cells >= s.length())
		for k := range next.sums {
			if s.squares[k] > 0 {
				next.sums[k] += signed()
			}
			fits = fits && math.Abs(next.sums[k]) <= farthest*next.cells
		}
		s.runs = append(s.runs, next)
	}
	if !r.Require(fits, "a run of rows is out of range") {
		return Series{}
	}
	return s
}
