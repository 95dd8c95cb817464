package analysis

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/flow"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/kernel"
)

// rowScores finds the count rows of an input that add most to its distance from a reference. Call expect before the
// input is read, and measure once it has been sketched. Both do nothing if nothing is asked for.
type rowScores struct {
	count    int
	keepsAll bool

	best []scoredRow
	all  []float64
}

type scoredRow struct {
	number int64
	score  float64
}

func (s *rowScores) isWanted() bool { return s.count > 0 || s.keepsAll }

func (s *rowScores) expect(in *job.Input) error {
	switch {
	case s.count < 0:
		return option.Errorf("Examples", "`Examples` cannot be negative, got %d", s.count)
	case !s.isWanted():
	case in.Stored != nil:
		return option.Errorf("Examples", "`Examples` and scores are of rows, and %s is a sketch; give its data instead", in.Name)
	default:
		in.KeepRows()
	}
	return nil
}

// measure reads the input again. current is its sketch.
func (s *rowScores) measure(in *job.Input, reference, current *streamsw.Sketch) error {
	if !s.isWanted() {
		return nil
	}
	scorer, err := flow.NewScorer(reference, current)
	if err != nil {
		return fmt.Errorf("scoring the rows of %s: %w", in.Name, err)
	}
	var widened []float64
	return in.EachTable(func(batch *dataset.Batch) error {
		rows := batch.Values
		if len(batch.Values32) > 0 {
			rows = reuse.Resize(&widened, len(batch.Values32))
			kernel.Widen(rows, batch.Values32)
		}
		scores, err := scorer.Score(rows)
		if err != nil {
			return fmt.Errorf("%s: %w", in.Name, err)
		}
		if s.keepsAll {
			s.all = append(s.all, scores...)
		}
		for i, score := range scores {
			counts := batch.Weights == nil || batch.Weights[i] > 0
			if counts && score > 0 && s.count > 0 && (len(s.best) < s.count || score > s.best[s.count-1].score) {
				s.best = append(s.best, scoredRow{batch.Positions[i], score})
			}
		}
		slices.SortStableFunc(s.best, func(a, b scoredRow) int { return cmp.Compare(b.score, a.score) })
		s.best = s.best[:min(len(s.best), s.count)]
		return nil
	})
}

// examples are the rows' numbers, from 1, the highest score first.
func (s *rowScores) examples() (numbers []int64) {
	for _, row := range s.best {
		numbers = append(numbers, row.number)
	}
	return numbers
}
