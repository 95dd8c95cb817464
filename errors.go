package streamsw

import (
	"errors"

	"github.com/streamsw/streamsw/internal/base/fault"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/wire"
)

// Errors of this package wrap one of these, and add the cause and the place. Test for them with [errors.Is].
var (
	// ErrNonFinite is a value that is NaN, infinite, or beyond 1e300 in size before or after scaling.
	ErrNonFinite = fault.ErrNonFinite
	// ErrWidth is a slice whose length does not fit the number of columns or rows.
	ErrWidth = fault.ErrWidth
	// ErrWeight is a weight or count that is negative, out of range, or fractional where the method needs it whole.
	ErrWeight = fault.ErrWeight
	// ErrEmpty is a query on a sketch without rows.
	ErrEmpty = fault.ErrEmpty
	// ErrOption is an option or argument out of its range.
	ErrOption = option.ErrInvalid
	// ErrIncompatible is two sketches whose settings do not allow them to be compared or merged.
	ErrIncompatible = fault.ErrIncompatible
	// ErrNoColumnSummaries is a query of one column on a sketch made without [Options.ColumnSummaries].
	ErrNoColumnSummaries = errors.New("the sketch keeps no summary of each column")
	// ErrNotSketch is data that does not start as a sketch file does.
	ErrNotSketch = errors.New("not a sketch file")
	// ErrDamaged is a file that is truncated, fails its checksum or contradicts itself.
	ErrDamaged = wire.ErrDamaged
	// ErrNewerFormat is a file written by a later release in a format that this one does not know.
	ErrNewerFormat = wire.ErrNewer
)

// An OptionError is an [ErrOption] that names the field at fault in its Option. Messages throughout the library write
// an option as its field in backquotes.
type OptionError = option.Error
