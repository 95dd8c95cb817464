package analysis

import (
	"maps"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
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
	SuggestedBlock *int `json:"suggested_block"`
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
	// Direction is nil unless PValue is at most Alpha, and the complete rows differ.
	Direction *Direction `json:"direction"`
	// Pair is nil unless PValue is at most Alpha, and the correlation of two columns that did not move has changed.
	Pair     *drift.PairChange `json:"pair"`
	Warnings []source.Warning  `json:"warnings"`

	// Names and Sketches are those of the two sides.
	Names    [2]string           `json:"-"`
	Sketches [2]*streamsw.Sketch `json:"-"`
	// ColumnScale gives the units of each [ColumnDrift.Distance].
	ColumnScale source.Scale `json:"-"`

	leastPValue float64
	// unmeasured names the ids and clocks that count in Distance, and ignoredBlanks the columns whose blanks changed
	// without entering the verdict.
	unmeasured, ignoredBlanks []string
}

// MarshalJSON writes what is unknown as null.
func (r DriftResult) MarshalJSON() ([]byte, error) { return nulljson.Marshal(r) }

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

// newDriftResult takes what the joint test found.
func newDriftResult(found drift.Result, test driftTest, sketches [2]*streamsw.Sketch) *DriftResult {
	ref, cur := sketches[0], sketches[1]
	r := &DriftResult{
		Calibration: found.Calibration, Alpha: test.Alpha, Block: test.Block, MinDistance: test.MinDistance,
		Scale: job.ScaleOf(ref.Options()), ColumnScale: test.columnScale(ref),
		Distance: found.Distance.Distance, Lower: found.Distance.Lower, Upper: found.Distance.Upper,
		Rows: [2]int64{ref.Rows(), cur.Rows()}, Skipped: [2]int64{ref.Skipped(), cur.Skipped()}, Sketches: sketches,
		ByColumn: []ColumnDrift{}, LeftOut: []LeftOut{}, Pair: found.Pair,
	}
	if found.SuggestedBlock > 0 {
		r.SuggestedBlock = &found.SuggestedBlock
	}
	names := job.SketchColumnNames(ref)
	for _, j := range slices.Sorted(maps.Keys(test.columns.Unmeasured)) {
		source, _ := dataset.SourceColumn(names[j])
		r.unmeasured = slices.Compact(append(r.unmeasured, source))
	}
	if d := found.Direction; d != nil {
		r.Direction = &Direction{Distance: d.Distance, Columns: names, Vector: d.Vector, Along: [2]quantile.Func{d.Reference, d.Current}}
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
	return namesOf(slices.DeleteFunc(slices.Clone(r.ByColumn), func(column ColumnDrift) bool { return !column.Moved }))
}

func namesOf(columns []ColumnDrift) (names []string) {
	for _, column := range columns {
		names = append(names, column.Name)
	}
	return names
}

// outOfReach reports whether no data of this size could have been found to differ.
func (r *DriftResult) outOfReach() bool { return min(r.leastPValue, r.PValue) > r.Alpha }
