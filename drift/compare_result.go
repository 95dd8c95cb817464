package drift

import (
	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/quantile"
)

// Result is the verdict of a [Comparison] and its explanation.
type Result struct {
	// Drift is true when PValue is at most Alpha and the distance is at least MinDistance.
	Drift bool
	// PValue is the chance of so clear a difference between two samples of one distribution. It is 1 for identical
	// data, and never NaN.
	PValue float64
	// LeastPValue is about the smallest PValue that data of this size could give. If it is above Alpha, no change
	// could have been found.
	LeastPValue float64
	Calibration Calibration
	// Distance is the size of the change: the sliced Wasserstein distance between the sketches.
	Distance streamsw.Result
	// Columns lists every column, or group of columns, the furthest moved first.
	Columns []ColumnChange
	// Direction is nil unless PValue is at most Alpha. With Options.Untested it may be nil even then.
	Direction *Direction
	// Pair is the clearest change in how two columns follow each other, if PValue is at most Alpha and there is one
	// that neither column explains. It needs column summaries, and at most 128 columns.
	Pair *PairChange
	// SuggestedBlock is 0 unless rows look serially dependent beyond what Options.Block allows for. PValue is then
	// too small, and this is the Block to use.
	SuggestedBlock int
}

// Calibration says how a p-value was obtained.
type Calibration string

const (
	// Permutation rests mainly on shuffling all rows, or blocks, between the sides.
	Permutation Calibration = "permutation"
	// Multiplier rests mainly on giving all weighted rows, or blocks, random signs. It is approximate for a few dozen
	// rows or less.
	Multiplier Calibration = "multiplier"
	// Summary works from the sketches, and finds nearly all that their rows would show. It is used if a side was
	// stored, or has more rows than a Comparison holds. In the second case a sample of them is shuffled too.
	Summary Calibration = "summary"

	// Scaled is in no result: Summary has taken its place.
	Scaled Calibration = "scaled"
	// Bound is in no result: Summary has taken its place.
	Bound Calibration = "bound"
)

// PairChange is a change in the correlation of two columns.
type PairChange struct {
	Names [2]string `json:"names"`
	// Correlation is that in the reference, and that in the current data.
	Correlation [2]float64 `json:"correlation"`
	// PValue allows for the number of pairs.
	PValue float64 `json:"p_value"`
}

// ColumnChange says how one column, or one group of columns, has changed.
type ColumnChange struct {
	// Name is the group's or the column's name, or else "column 1", "column 2" and so on.
	Name string
	// Indices are the positions of the columns, counted from 0, the furthest moved first.
	Indices []int
	// Distance is the one-dimensional Wasserstein distance divided by the sketches' Scale. For a group it is the
	// root of the sum of its columns' squared distances.
	Distance float64
	// PValue tests this column alone and allows for the number of columns. For a stored sketch without column
	// summaries it rests on the mean and the deviation. It is NaN for a column in Options.Untested.
	PValue float64
	// ReferenceMissing and CurrentMissing are the shares of rows without a value here, as told to
	// [streamsw.Sketch.Skip].
	ReferenceMissing, CurrentMissing float64
	// MissingPValue tests those shares and allows for the number of columns. It does not enter [Result.Drift].
	MissingPValue float64
}

// MarshalJSON writes null for a NaN.
func (c ColumnChange) MarshalJSON() ([]byte, error) { return nulljson.Marshal(c) }

// Direction is the combination of columns along which the largest change was found.
type Direction struct {
	// Vector has length 1 and applies to columns divided by the sketches' Scale.
	Vector []float64
	// Main lists the few columns, or groups, that make up most of Vector, the largest first.
	Main []Loading
	// Reference and Current are the distributions along Vector, of all rows or of a sample, less the
	// reference's mean.
	Reference, Current quantile.Func
	// Distance is the Wasserstein distance between them.
	Distance float64
}

// Loading is the part of one column in a [Direction]: its entry of the vector, or the length of a group's entries.
type Loading struct {
	Name  string
	Value float64
}
