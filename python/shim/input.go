package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"time"
	"unsafe"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/source"
)

// A message is what Python sends: JSON, and the buffers that its arrays refer to.
type message struct {
	json    []byte
	buffers [][]byte
}

// An array is a buffer and NumPy's name for its type. A nil one is absent.
type array struct {
	Buffer int
	Type   string
}

// view returns an array's memory if it has the named type, and otherwise nil.
func view[T any](m message, a *array, numpyType string) []T {
	if a == nil || a.Type != numpyType {
		return nil
	}
	b := m.buffers[a.Buffer]
	if len(b) == 0 {
		return []T{}
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&b[0])), len(b)/int(unsafe.Sizeof(*new(T))))
}

func (m message) bytes(a *array) []byte     { return view[byte](m, a, "uint8") }
func (m message) floats(a *array) []float64 { return view[float64](m, a, "float64") }

// asBytes is the memory of values, for NumPy to read.
func asBytes[T any](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(*new(T))))
}

// A frame is a block of Values, or Columns.
type frame struct {
	Values, Weights *array
	Width           int
	Names           []string
	Columns         []column
}

// A column has Values, or Codes into Text, or Microseconds since 1970.
type column struct {
	Name, Zone                         string
	Unsigned, Naive, TimeOfDay, Nested bool
	Values, Codes, Microseconds, Blank *array
	Width                              int
	Text                               []string
}

func (m message) frame(f *frame) dataset.Frame {
	out := dataset.Frame{
		Names: f.Names, Width: f.Width, Weights: m.floats(f.Weights),
		Values: m.floats(f.Values), Values32: view[float32](m, f.Values, "float32"),
	}
	for _, c := range f.Columns {
		var times []time.Time
		if c.Microseconds != nil {
			ticks := view[int64](m, c.Microseconds, "int64")
			times = make([]time.Time, len(ticks))
			for i, tick := range ticks {
				times[i] = time.UnixMicro(tick).UTC()
			}
		}
		out.Columns = append(out.Columns, dataset.Column{
			Name: c.Name, Width: c.Width, Text: c.Text, Times: times, Zone: c.Zone,
			Unsigned: c.Unsigned, Naive: c.Naive, TimeOfDay: c.TimeOfDay, Nested: c.Nested,
			Numbers: m.floats(c.Values), Numbers32: view[float32](m, c.Values, "float32"),
			Integers: view[int64](m, c.Values, "int64"), Codes: view[int32](m, c.Codes, "int32"),
			Blank: view[bool](m, c.Blank, "bool"),
		})
	}
	return out
}

// An input is one data set. Streams and sketches are given by their numbers.
type input struct {
	Name        string
	Paths       []*array
	Environment map[string]string
	Frame       *frame
	Stream      int
	Sketch      int64
}

func (r *request) source(in input) (source.Source, error) {
	s := source.Source{Name: in.Name}
	switch {
	case in.Paths != nil:
		adoptEnvironment(in.Environment)
		for _, path := range in.Paths {
			s.Paths = append(s.Paths, string(r.bytes(path)))
		}
	case in.Frame != nil:
		s.Frame = new(r.frame(in.Frame))
	case in.Stream != 0:
		s.Frames = func() (dataset.Frame, error) { return r.nextFrame(in.Stream) }
	default:
		sketch, err := r.borrowSketch(in.Sketch)
		if err != nil {
			return s, fmt.Errorf("%s: %w", in.Name, err)
		}
		s.Sketch = sketch
	}
	return s, nil
}

func (r *request) nextFrame(stream int) (dataset.Frame, error) {
	m, err := r.nextBatch(stream)
	if err != nil {
		return dataset.Frame{}, err
	}
	var f *frame
	if err := json.Unmarshal(m.json, &f); err != nil {
		return dataset.Frame{}, err
	}
	if f == nil {
		return dataset.Frame{}, io.EOF
	}
	return m.frame(f), nil
}

// followed matches the variables that the library reads when it opens a path.
var followed = regexp.MustCompile(`^(AWS_|STREAMSW_|HOME$|TMPDIR$)`)

// adoptEnvironment brings the copy that Go took when it was loaded up to date.
func adoptEnvironment(now map[string]string) {
	for _, entry := range os.Environ() {
		name, _, _ := strings.Cut(entry, "=")
		if _, kept := now[name]; !kept && followed.MatchString(name) {
			_ = os.Unsetenv(name)
		}
	}
	for name, value := range now {
		if followed.MatchString(name) && os.Getenv(name) != value {
			_ = os.Setenv(name, value) // a name that Python accepted is valid
		}
	}
}
