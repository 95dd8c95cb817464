package analysis

import (
	"math"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/quantile"
	"github.com/streamsw/streamsw/source"
)

// DriftResult is the verdict of [Drift] and its explanation. Each pair holds the reference's figure and then the
// current one. docs/drift.md explains the fields.
type DriftResult struct {
	Drift       bool              `json:"drift"`
	PValue      float64           `json:"p_value"`
	Alpha       float64           `json:"alpha"`
	Calibration drift.Calibration `json:"calibration"`
	Block       int               `json:"block"`
	// SuggestedBlock is nil unless rows depend on their neighbours more than Block allows for.
	SuggestedBlock *int         `json:"suggested_block"`
	Distance       float64      `json:"distance"`
	Lower          float64      `json:"lower"`
	Upper          float64      `json:"upper"`
	MinDistance    float64      `json:"min_distance"`
	Scale          source.Scale `json:"scale"`
	Rows           [2]int64     `json:"rows"`
	Skipped        [2]int64     `json:"skipped"`
	// ByColumn lists every column, the furthest moved first.
	ByColumn []ColumnDrift `json:"by_column"`
	// Direction is nil unless PValue is at most Alpha.
	Direction *Direction       `json:"direction"`
	Warnings  []source.Warning `json:"warnings"`

	// Names and Sketches are those of the two sides.
	Names    [2]string           `json:"-"`
	Sketches [2]*streamsw.Sketch `json:"-"`
	// ColumnScale gives the units of each [ColumnDrift.Distance].
	ColumnScale source.Scale `json:"-"`

	leastPValue float64
}

// MarshalJSON writes what is unknown as null.
func (r DriftResult) MarshalJSON() ([]byte, error) { return nulljson.Marshal(r) }

// ColumnDrift says how one column has changed.
type ColumnDrift struct {
	Name     string  `json:"name"`
	Distance float64 `json:"distance"`
	// PValue allows for the number of columns.
	PValue        float64    `json:"p_value"`
	Moved         bool       `json:"moved"`
	MissingRate   [2]float64 `json:"missing_rate"`
	MissingPValue float64    `json:"missing_p_value"`
	// Indices are the sketches' columns that stand for this one: several if it was read as Categorical.
	Indices []int `json:"-"`
}

// Direction is the combination of columns along which the largest change was found. See [drift.Direction].
type Direction struct {
	Distance float64   `json:"distance"`
	Main     []Loading `json:"main"`
	Columns  []string  `json:"columns"`
	Vector   []float64 `json:"vector"`
	// Rest is the share of the direction, to the nearest hundredth, that Main leaves to the other columns.
	Rest float64 `json:"-"`
	// Along holds the two distributions along Vector.
	Along [2]quantile.Func `json:"-"`
}

// Loading is the part of one column in a [Direction].
type Loading struct {
	Name  string  `json:"name"`
	Value float64 `json:"loading"`
}

func newDriftResult(found drift.Result, test drift.Options, sketches [2]*streamsw.Sketch) *DriftResult {
	ref, cur := sketches[0], sketches[1]
	r := &DriftResult{
		Drift: found.Drift, PValue: found.PValue, leastPValue: found.LeastPValue, Calibration: found.Calibration,
		Alpha: test.Alpha, Block: test.Block, MinDistance: test.MinDistance, Scale: job.ScaleOf(ref.Options()),
		Distance: found.Distance.Distance, Lower: found.Distance.Lower, Upper: found.Distance.Upper,
		Rows: [2]int64{ref.Rows(), cur.Rows()}, Skipped: [2]int64{ref.Skipped(), cur.Skipped()}, Sketches: sketches,
	}
	if r.ColumnScale = r.Scale; test.ColumnScale != nil {
		r.ColumnScale = source.Standard
	}
	if found.SuggestedBlock > 0 {
		r.SuggestedBlock = &found.SuggestedBlock
	}
	for _, column := range found.Columns {
		r.ByColumn = append(r.ByColumn, ColumnDrift{
			Name: column.Name, Distance: column.Distance, PValue: column.PValue, Indices: column.Indices,
			Moved:       found.PValue <= test.Alpha && column.PValue <= test.Alpha,
			MissingRate: [2]float64{column.ReferenceMissing, column.CurrentMissing}, MissingPValue: column.MissingPValue,
		})
	}
	if d := found.Direction; d != nil {
		r.Direction = &Direction{Distance: d.Distance, Columns: job.SketchColumnNames(ref), Vector: d.Vector, Along: [2]quantile.Func{d.Reference, d.Current}}
		rest := 1.0
		for _, loading := range d.Main {
			r.Direction.Main = append(r.Direction.Main, Loading(loading))
			rest -= loading.Value * loading.Value
		}
		r.Direction.Rest = max(math.Round(100*rest)/100, 0)
	}
	return r
}

// Moved names the columns that moved, the furthest first.
func (r *DriftResult) Moved() []string {
	return r.namesWhere(func(column ColumnDrift) bool { return column.Moved })
}

func (r *DriftResult) namesWhere(holds func(ColumnDrift) bool) (names []string) {
	for _, column := range r.ByColumn {
		if holds(column) {
			names = append(names, column.Name)
		}
	}
	return names
}

// outOfReach reports whether no data of this size could have been found to differ.
func (r *DriftResult) outOfReach() bool { return min(r.leastPValue, r.PValue) > r.Alpha }
