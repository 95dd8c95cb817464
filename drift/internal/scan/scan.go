// Package scan is the engine of the calibrated detector: sliding windows of 1, 2, 4 … rows, each compared with a
// reference by the sliced Wasserstein distance, and the simulation that sets their thresholds.
//
// Exported fields are what a saved detector holds, so their JSON names are part of its format.
package scan

import (
	"errors"
	"math"

	"github.com/streamsw/streamsw/internal/kernel"
)

const lanes = kernel.PanelWidth

// A Scanner follows a stream. Level j is the window of the latest 2^j rows.
type Scanner struct {
	Windows    Windows           `json:"windows"`
	Targets    []Floats[float32] `json:"targets"`    // the reference as each level would summarise it
	Thresholds Floats[float64]   `json:"thresholds"` // on the sum of squared gaps to the target
	Ratios     Floats[float64]   `json:"ratios"`     // each level's latest sum over its threshold
	Filled     int64             `json:"filled"`     // rows since the windows were cleared
	Pause      int64             `json:"pause"`      // rows still to pass before testing resumes
	Dependence Dependence        `json:"dependence"`
	Shrink     Shrink            `json:"shrink"`
}

// Push takes one projected row. It returns the greatest ratio of a window's distance to its threshold, which is an
// alarm when above 1, and that window's length.
func (s *Scanner) Push(point []float32) (ratio float64, window int64) {
	fresh := s.Windows.push(point)
	s.Filled++
	if s.Pause > 0 {
		s.Pause--
		return 0, 1
	}
	for level := 0; level < fresh && s.Filled >= 1<<level; level++ {
		s.Ratios[level] = float64(kernel.SquaredDistance(s.Windows.latest(level), s.Targets[level])) / s.Thresholds[level]
	}
	worst := 0
	for level, r := range s.Ratios {
		if r > s.Ratios[worst] {
			worst = level
		}
	}
	ratio, window = math.Sqrt(s.Ratios[worst]), 1<<worst
	s.Shrink.push(point)
	if s.Shrink.ratio() > ratio {
		return s.Shrink.ratio(), s.Shrink.Rows
	}
	return ratio, window
}

// Clear forgets the rows so far. The windows' clock runs on, as it does in the simulation.
func (s *Scanner) Clear() {
	s.Filled, s.Pause = 0, s.Dependence.pause()
	clear(s.Ratios)
	s.Shrink.clear()
}

// Check reports whether a decoded Scanner is safe to use on projected rows of that width.
func (s *Scanner) Check(width int) error {
	levels := len(s.Targets)
	ok := levels > 0 && levels <= maxLevels && len(s.Thresholds) == levels && len(s.Ratios) == levels &&
		len(s.Windows.Rings) == levels && s.Windows.Width == width && s.Windows.Clock >= 0 && s.Dependence.Time >= 1 &&
		s.Windows.Overlap == s.Dependence.overlap() && s.Shrink.valid() && len(s.Shrink.Evidence) == len(s.Shrink.Edges)+1
	for level := 0; ok && level < levels; level++ {
		size := items(level) * width
		ok = len(s.Targets[level]) == size && len(s.Windows.Rings[level]) == s.Windows.Overlap.slots(level)*size && s.Thresholds[level] > 0
	}
	if !ok {
		return errors.New("the windows do not fit together")
	}
	return nil
}
