// Package source says what the packages analysis and monitor read, how they read and summarise it, and what they
// say meanwhile.
package source

import (
	"io"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
)

// A Source is one data set: rows, or a sketch of them. Exactly one field besides Name is set.
type Source struct {
	// Name stands for the source in messages and reports. For a Reader, its extension may tell the format.
	Name string
	// Paths are files, folders and globs, all of data or all of sketches, read as one. "-" is standard input.
	Paths []string
	// Reader holds the content of one file, of data or a sketch. It is read once, and not closed.
	Reader io.Reader
	// Frame is rows in memory. They are neither changed nor kept.
	Frame *dataset.Frame
	// Frames gives rows in memory a part at a time, and then [io.EOF]. It is read once.
	Frames func() (dataset.Frame, error)
	// Sketch is left as it is.
	Sketch *streamsw.Sketch
}

// Path returns the source of one or more files, folders or globs.
func Path(paths ...string) Source { return Source{Paths: paths} }

// Rows returns the source of a flat slice that holds width values a row. NaN is a missing cell.
func Rows(values []float64, width int) Source {
	return Source{Frame: &dataset.Frame{Values: values, Width: width}}
}
