package analysis

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/judge/example"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/source"
)

// DistanceOptions are the options of [Distance].
type DistanceOptions struct {
	source.Options
	// Order is the p of the distance, any number from 1. 0 means 2.
	Order float64
	// Exact, if "a" or "b", holds that side whole in memory and sketches only the other.
	Exact string
	// Examples is how many rows of the second source to name: those that add most to the distance. Scores asks for
	// every row's score, as [flow.Scorer] gives it. Either takes one more pass over that source.
	Examples int
	Scores   bool
}

// DistanceResult is a sliced Wasserstein distance. Its first fields are those of [streamsw.Result].
type DistanceResult struct {
	Distance    float64          `json:"distance"`
	Lower       float64          `json:"lower"`
	Upper       float64          `json:"upper"`
	StdErr      float64          `json:"projection_stderr"`
	Chance      float64          `json:"chance"`
	Max         float64          `json:"max_distance"`
	Order       float64          `json:"order"`
	Projections int              `json:"projections"`
	Slicing     streamsw.Slicing `json:"slicing"`
	Degree      int              `json:"degree,omitempty"`
	Scale       source.Scale     `json:"scale"`
	Rows        [2]int64         `json:"rows"`
	Skipped     [2]int64         `json:"skipped"`
	Columns     []string         `json:"columns"`
	Warnings    []source.Warning `json:"warnings"`
	// Examples are numbers of rows, from 1, the highest score first. Scores has NaN for a row with a missing cell.
	Examples []int64   `json:"examples,omitempty"`
	Scores   []float64 `json:"-"`
	// Methods say how each side was summarised, and K how finely: as a sketch of that K.
	Methods [2]streamsw.Method `json:"-"`
	K       [2]int             `json:"-"`
}

// MarshalJSON writes what is unknown as null.
func (r DistanceResult) MarshalJSON() ([]byte, error) { return nulljson.Marshal(r) }

// Distance measures how far apart two data sets are. Columns are matched by name, and rows that meet a sketch take
// its settings.
func Distance(ctx context.Context, a, b source.Source, opts DistanceOptions) (*DistanceResult, error) {
	r, err := job.BeginSliced(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	p, err := orderOf(opts.Order)
	if err != nil {
		return nil, err
	}
	inputs, err := r.OpenEach(a, b)
	if err != nil {
		return nil, err
	}
	picker := &example.Picker{Count: opts.Examples, KeepsScores: opts.Scores}
	scoresRows := opts.Examples > 0 || opts.Scores
	if err := keepForExamples(inputs[1], opts.Examples, scoresRows); err != nil {
		return nil, err
	}
	sketches, err := sketchBoth(r, inputs, opts.Exact)
	if err != nil {
		return nil, err
	}
	distance, err := streamsw.Distance(sketches[0], sketches[1], p)
	if err != nil {
		return nil, job.ExplainMismatch(err, inputs[0].Name, inputs[1].Name)
	}
	r.WarnOfDominantColumn(sketches[:]...)
	if scoresRows {
		if err := pickExamples(inputs[1], picker, sketches); err != nil {
			return nil, err
		}
	}
	examples, _ := picker.Finish()

	layout := inputs[0].Layout()
	if layout.Columns == nil {
		layout = inputs[1].Layout()
	}
	result := &DistanceResult{
		Distance: distance.Distance, Lower: distance.Lower, Upper: distance.Upper, StdErr: distance.StdErr, Max: distance.Max,
		Chance: distance.Chance, Examples: examples, Scores: picker.Scores,
		Order: p, Projections: len(distance.ByDirection), Columns: layout.Names(), Warnings: r.Warnings(),
	}
	for i, sketch := range sketches {
		options := sketch.Options()
		result.Rows[i], result.Skipped[i] = sketch.Rows(), sketch.Skipped()
		result.Methods[i], result.K[i], result.Scale = options.Method, (*core.Sketch)(sketch).Stream().Resolution(), job.ScaleOf(options)
		result.Slicing, result.Degree = options.Slicing, options.Degree
	}
	return result, nil
}

func orderOf(p float64) (float64, error) {
	if p = cmp.Or(p, 2); !(p >= 1) || math.IsInf(p, 0) {
		return 0, option.Errorf("Order", "`Order` must be a finite number of at least 1, not %v", p)
	}
	return p, nil
}

func sketchBoth(r *job.Run, inputs []*job.Input, exact string) (sketches [2]*streamsw.Sketch, err error) {
	whole, ok := map[string]*job.Input{"a": inputs[0], "b": inputs[1]}[exact]
	switch {
	case !ok && exact != "":
		return sketches, option.Errorf("Exact", "`Exact` must be a or b, not %q", exact)
	case ok && whole.Stored != nil && whole.Stored.Options().Method != streamsw.Exact:
		return sketches, option.Errorf("Exact", "`Exact` %s needs all the rows, and %s is a sketch of them", exact, whole.Name)
	}
	r.Read.Float32, r.OnlyCompares = true, true
	options, err := r.Plan(inputs...)
	if err != nil {
		return sketches, err
	}
	options.ColumnSummaries = false
	sides := [2]streamsw.Options{options, options}
	if whole != nil {
		sides[slices.Index(inputs, whole)].Method = streamsw.Exact
	}
	return r.SketchPair(inputs, sides)
}
