package analysis

import (
	"math"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/judge/verdict"
	"github.com/streamsw/streamsw/source"
)

// DriftResult is the verdict of [Drift] and its explanation. Each pair holds the reference's figure and then the
// current one. docs/drift.md explains the fields.
type DriftResult struct {
	Drift bool `json:"drift"`
	// CannotTell says that no drift was found, but that the rows are too few, or wander too slowly, to show much.
	CannotTell bool    `json:"cannot_tell"`
	PValue     float64 `json:"p_value"`
	Alpha      float64 `json:"alpha"`
	// Findings are the causes of the difference, the strongest first.
	Findings []Finding `json:"findings"`
	// Block is the most rows that count as one, in any column.
	Block int `json:"block"`
	// Calibration is always "summary", and SuggestedBlock nil. Programs may read them from the JSON.
	Calibration    string `json:"calibration"`
	SuggestedBlock *int   `json:"suggested_block"`
	// Distance is that between the complete rows of the numeric columns, or NaN if a side has none.
	Distance    float64      `json:"distance"`
	Lower       float64      `json:"lower"`
	Upper       float64      `json:"upper"`
	MinDistance float64      `json:"min_distance"`
	Scale       source.Scale `json:"scale"`
	// Rows are complete, and Skipped are not: those count column by column.
	Rows    [2]int64 `json:"rows"`
	Skipped [2]int64 `json:"skipped"`
	// ByColumn lists every column that was compared or has changed, the furthest moved first.
	ByColumn []ColumnDrift `json:"by_column"`
	LeftOut  []LeftOut     `json:"left_out"`
	// Direction is nil unless there are findings, and the complete rows differ.
	Direction *Direction `json:"direction"`
	// Pair is nil unless the correlation of two columns has changed, and neither explains that alone.
	Pair *verdict.PairChange `json:"pair"`
	// Examples are the rows that [DriftOptions.Examples] asked for, counted from 1.
	Examples []int64          `json:"examples,omitempty"`
	Cells    []ExampleRow     `json:"cells,omitempty"`
	Warnings []source.Warning `json:"warnings"`

	// Names and Sketches are those of the two sides.
	Names    [2]string           `json:"-"`
	Sketches [2]*streamsw.Sketch `json:"-"`
	// ColumnScale gives the units of the distance of each column.
	ColumnScale source.Scale `json:"-"`

	leastPValue float64
	unsure      []string
}

// MarshalJSON writes what is unknown as null.
func (r DriftResult) MarshalJSON() ([]byte, error) { return nulljson.Marshal(r) }

// The parts of a [DriftResult].
type (
	// ColumnDrift says how one column has changed: its Name, Kind, Distance and PValue; whether it Moved, with its
	// Changes and their Description; its MissingRate; and the shares of a few Categories.
	ColumnDrift = verdict.Column
	// A ColumnKind says what a column holds.
	ColumnKind = verdict.ColumnKind
	// CategoryShare is one Value's Shares of the filled cells of its column.
	CategoryShare = verdict.CategoryShare
	// LeftOut is the Name of a column whose values are not compared, and the Reason.
	LeftOut = verdict.LeftOut
	// Direction is the combination of columns along which the largest change was found: a Vector over the Columns,
	// its Main loadings, and the Distance along it.
	Direction = verdict.Direction
	// Loading is the part of one column in a [Direction].
	Loading = verdict.Loading
)

// The kinds of columns.
const (
	Number   = verdict.Number
	Category = verdict.Category
)

// compareSketches judges two sketches that have rows, complete or not. It says nothing: see [DriftResult.warnOfLimits].
func compareSketches(sketches [2]*streamsw.Sketch, opts verdict.Options) (*DriftResult, error) {
	ref, cur := sketches[0], sketches[1]
	found, err := verdict.Compare(ref, cur, opts)
	if err != nil {
		return nil, err
	}
	r := &DriftResult{
		Drift: found.Drift, CannotTell: found.CannotTell, PValue: found.PValue, Alpha: opts.Alpha, Findings: found.Findings,
		Block: found.Block, Calibration: "summary", MinDistance: opts.MinDistance,
		Distance: found.Distance.Distance, Lower: found.Distance.Lower, Upper: found.Distance.Upper,
		Scale: job.ScaleOf(ref.Options()), ColumnScale: source.Standard,
		Rows: [2]int64{ref.Rows(), cur.Rows()}, Skipped: [2]int64{ref.Skipped(), cur.Skipped()}, Sketches: sketches,
		ByColumn: found.Columns, LeftOut: found.LeftOut, Direction: found.Direction, Pair: found.Pair,
		leastPValue: found.LeastPValue, unsure: found.Unsure,
	}
	if ref.Options().Scale == nil && opts.OwnUnits {
		r.ColumnScale = source.None
	}
	return r, nil
}

func (r *DriftResult) hasDistance() bool { return !math.IsNaN(r.Distance) }

// Moved names the columns that moved, the furthest first.
func (r *DriftResult) Moved() []string {
	return r.namesOf(func(column ColumnDrift) bool { return column.Moved })
}

func (r *DriftResult) namesOf(wanted func(ColumnDrift) bool) (names []string) {
	for _, column := range r.ByColumn {
		if wanted(column) {
			names = append(names, column.Name)
		}
	}
	return names
}
