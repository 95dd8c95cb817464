package source

import (
	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
)

// A Scale says what each column is divided by before rows are projected.
type Scale string

// The scales.
const (
	None Scale = "none"
	// Standard divides by the standard deviation in the first source, which is therefore read twice. Constant and
	// categorical columns stay as they are.
	Standard Scale = "standard"
)

// Options say how rows are read and summarised. A field left at its zero value takes the setting of a sketch among
// the sources, or else the call's default. One that contradicts such a sketch is a [streamsw.OptionError].
type Options struct {
	// Read chooses columns and settles what a file leaves open. The call itself sets Seed, Context, Live and Float32.
	Read dataset.Options

	// Method, K, Projections, Scheme and Seed are as in [streamsw.Options].
	Method      streamsw.Method
	K           int
	Projections int
	Scheme      streamsw.Scheme
	Seed        *uint64
	// Slicing and Degree are as there too. LatLon names the columns of latitude and longitude, in degrees; it reads only
	// those, and makes the slicing spherical.
	Slicing streamsw.Slicing
	Degree  int
	LatLon  []string
	// Directions are the caller's own, one a row, in place of those that Scheme would draw.
	Directions *Source
	Scale      Scale

	// Threads limits the goroutines at work; 0 is one for each core. It never changes a result.
	Threads int
	// OnWarning is called with each warning as it arises, and may reword its Text. The result lists them too.
	OnWarning func(*Warning)
	// OnProgress is called often during long work.
	OnProgress func(Progress)
}

// Progress says how far one stage of a call has come.
type Progress struct {
	Label string  // such as the name of the source being read
	Unit  string  // such as "rows" or "steps"
	Done  int64   // in that unit
	Share float64 // of the whole stage, or 0 if that is unknown
	Ended bool    // the stage is over, and the other fields are empty
}
