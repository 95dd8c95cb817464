package drift

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift/internal/scan"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/numeric/project"
)

// Rule says how a Detector decides.
type Rule string

const (
	// CalibratedRule is the default. It compares the latest 1, 2, 4 … rows with the reference, against thresholds that are
	// simulated for a mean number of rows between false alarms.
	CalibratedRule Rule = "calibrated"
	// CumulativeRule is the rule of Nguyen's paper. It compares 100 rows of the reference with those rows plus all seen
	// since, against a bootstrap threshold. The longer a quiet spell lasts, the later it finds a change.
	CumulativeRule Rule = "cumulative"
	// AdjacentRule compares the latest 4 to 32 rows with those just before them, so a slow wander raises no alarm and a step
	// raises one at once. The reference only sets the thresholds.
	AdjacentRule Rule = "adjacent"
)

const (
	leastReferenceRows = 32
	defaultARL         = 10000
)

// CategoryCodes is the number of codes that a column of categories can hold.
const CategoryCodes = scan.Codes

// DetectorOptions configure a Detector. The zero value is the calibrated rule with one false alarm in 10,000 rows.
type DetectorOptions struct {
	Rule Rule
	// ARL is the mean number of rows between false alarms, from 20 to 1e12. The cumulative rule has Alpha instead.
	ARL float64
	// Alpha is the cumulative rule's chance that two samples of the reference differ by more than its threshold,
	// from 0.0001 to 0.5; 0 means 0.05. It is not a rate for the stream.
	Alpha float64
	// Warmup is the number of rows that are learnt from the stream: at its start if Learn was not called, and after
	// Rebase. With 0, Rebase learns as many as the first reference had.
	Warmup int
	// Period takes a cycle of so many rows out: each row is watched less the one a period earlier. The stream must then
	// follow the reference without a break. The first period of a reference or a warm-up has no differences to learn.
	Period int
	// Categories is the number of columns, at the end of a row, that hold whole codes from 0 to CategoryCodes-1 and no
	// measurements. Each code's share is watched, and any other number is passed over. Scale and Directions
	// are for the other columns.
	Categories int
	// Scale holds each column's divisor. Nil or 0 means the reference's standard deviation, or 1 for a constant column.
	// A few wild values, such as -9999, do not count towards that.
	// For the adjacent rule it means the distance between neighbouring windows there.
	Scale []float64

	Projections int // 0 chooses 16 to 128, by the number of columns
	Scheme      streamsw.Scheme
	Directions  *streamsw.Directions // overrides Projections and Scheme
	Seed        uint64

	Method streamsw.Method // the cumulative rule's summary; empty means KLL, as in the paper
	K      int             // and its size

	Threads int // for calibration; 0 means all cores. It never changes a result
}

// detectorSettings are the resolved options, as they are saved.
type detectorSettings struct {
	Rule       Rule            `json:"rule"`
	ARL        float64         `json:"arl"`
	Alpha      float64         `json:"alpha"`
	Warmup     int             `json:"warmup"`
	Period     int             `json:"period,omitempty"`
	Categories int             `json:"categories,omitempty"`
	Scale      storedFloats    `json:"scale"`
	Directions storedFloats    `json:"directions"`
	Seed       uint64          `json:"seed"`
	Method     streamsw.Method `json:"method"`
	K          int             `json:"k"`
}

func (o DetectorOptions) resolve(dim int) (detectorSettings, error) {
	s := detectorSettings{
		Rule: cmp.Or(o.Rule, CalibratedRule), ARL: cmp.Or(o.ARL, defaultARL), Alpha: cmp.Or(o.Alpha, 0.05),
		Warmup: o.Warmup, Period: o.Period, Scale: slices.Clone(o.Scale), Seed: o.Seed, Method: cmp.Or(o.Method, streamsw.KLL), K: o.K,
	}
	s.Categories, dim = o.Categories, dim-o.Categories
	if dim == 0 && s.Categories > 0 {
		s.Period = 0 // there is nothing to subtract
		return s, s.check()
	}
	directions := o.Directions
	if directions != nil && !(*project.Directions)(directions).Slicing().IsLinear() {
		return detectorSettings{}, option.Errorf("Directions", "a detector works on straight lines, and these `Directions` are of another slicing")
	}
	if directions == nil {
		var err error
		count := cmp.Or(o.Projections, min(max(3*dim+15, 16), 128)/16*16)
		if directions, err = streamsw.NewDirections(dim, count, o.Scheme, o.Seed); err != nil {
			return s, err
		}
	}
	if o.Scale == nil {
		s.Scale = make([]float64, directions.Dim())
	}
	if directions.Dim() != dim || len(s.Scale) != dim {
		return s, fmt.Errorf("%w: directions of %d columns and %d scales for rows of %d",
			streamsw.ErrOption, directions.Dim(), len(s.Scale), dim)
	}
	for l := range directions.Len() {
		s.Directions = append(s.Directions, directions.Vector(l)...)
	}
	return s, s.check()
}

// numbers is the number of columns that are no categories, and dim that of all.
func (s detectorSettings) numbers() int { return len(s.Scale) }
func (s detectorSettings) dim() int     { return len(s.Scale) + s.Categories }

// numbersOf returns rows without their categories.
func (s detectorSettings) numbersOf(rows []float64) (numbers []float64) {
	if s.Categories == 0 {
		return rows
	}
	for row := range slices.Chunk(rows, s.dim()) {
		numbers = append(numbers, row[:s.numbers()]...)
	}
	return numbers
}

// warmup is the number of rows that a warm-up gives to learn from.
func (s detectorSettings) warmup() int64 { return int64(max(0, s.Warmup-s.Period)) }

func (s detectorSettings) check() error {
	switch {
	case s.Rule != CalibratedRule && s.Rule != CumulativeRule && s.Rule != AdjacentRule:
		return option.Errorf("Rule", "`Rule` is %q; use %s, %s or %s", s.Rule, CalibratedRule, AdjacentRule, CumulativeRule)
	case !(s.ARL >= 20 && s.ARL <= 1e12):
		return option.Errorf("ARL", "`ARL` is %g; use 20 to 1e12 rows", s.ARL)
	case !(s.Alpha >= 1e-4 && s.Alpha <= 0.5):
		return option.Errorf("Alpha", "`Alpha` is %g; use 0.0001 to 0.5", s.Alpha)
	case s.Period < 0 || s.Period > 1e9:
		return option.Errorf("Period", "`Period` is %d; use the length of a cycle, 1 to 1e9 rows", s.Period)
	case s.Warmup != 0 && s.Warmup < s.Period+leastReferenceRows:
		return option.Errorf("Warmup", "`Warmup` is %d rows; use at least %d", s.Warmup, s.Period+leastReferenceRows)
	case slices.ContainsFunc(s.Scale, func(x float64) bool { return !(x >= 0 && x <= math.MaxFloat64) }):
		return option.Errorf("Scale", "`Scale` holds a number that is negative or not finite")
	case s.Categories < 0 || s.Categories > 1e6:
		return option.Errorf("Categories", "`Categories` is %d; use the number of columns that hold codes", s.Categories)
	case s.Categories > 0 && len(s.Scale)+len(s.Directions)+s.Period == 0:
		return nil
	case len(s.Scale) == 0 || len(s.Directions) == 0 || len(s.Directions)%len(s.Scale) != 0:
		return option.Errorf("Directions", "`Directions` do not fit the columns")
	default:
		_, err := s.newSketch(1)
		return err
	}
}
