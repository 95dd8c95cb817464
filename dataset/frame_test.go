package dataset

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
)

func feed(frames ...Frame) func() (Frame, error) {
	return func() (f Frame, err error) {
		if len(frames) == 0 {
			return f, io.EOF
		}
		f, frames = frames[0], frames[1:]
		return f, nil
	}
}

func openFrames(t *testing.T, opts Options, frames ...Frame) *Reader {
	t.Helper()
	r, err := OpenFrames("frames", feed(frames...), opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestFrames(t *testing.T) {
	ab, inf := []string{"a", "b"}, math.Inf(1)
	values := []float64{1, 2, inf, 3, 4, 5}
	for name, c := range map[string]struct {
		frames []Frame
		readCase
	}{
		"values":     {[]Frame{{}, {Width: 2, Values: values}}, readCase{want: "| 1 2; 4 5", says: "row 2, column 1"}},
		"float32":    {[]Frame{{Width: 1, Values32: []float32{1}}, {Width: 1, Values: []float64{2}}}, readCase{want: "| 1; 2", opts: Options{Float32: true}}},
		"chosen":     {[]Frame{{Names: ab, Values: values}}, readCase{want: "b | 2; 3; 5", opts: Options{Columns: []string{"B"}}}},
		"by name":    {[]Frame{{Names: ab, Values: values[:2]}, {Columns: []Column{{Name: "b", Integers: []int64{4}}, {Name: "a", Text: []string{"3"}}}}}, readCase{want: "a,b | 1 2; 3 4"}},
		"list":       {[]Frame{{Columns: []Column{{Name: "e", Numbers32: []float32{1, 2}, Width: 2}, {Name: "t", Text: []string{"x"}}}}}, readCase{want: "e[0],e[1] | 1 2", says: `"t" (text)`}},
		"none":       {nil, readCase{says: "no rows"}},
		"ragged":     {[]Frame{{Width: 4, Values: values}}, readCase{says: "6 values do not make rows of 4"}},
		"no width":   {[]Frame{{Values: values}}, readCase{says: "needs a width"}},
		"unequal":    {[]Frame{{Columns: []Column{{Name: "a", Numbers: values}, {Name: "b"}}}}, readCase{says: `"b": it has 0 rows`}},
		"bad code":   {[]Frame{{Columns: []Column{{Name: "a", Codes: []int32{0}}}}}, readCase{says: "the code 0"}},
		"bad weight": {[]Frame{{Width: 1, Values: values[:1], Weights: []float64{-1}}}, readCase{says: "negative"}},
	} {
		var got content
		r, err := OpenFrames("frames", feed(c.frames...), c.opts)
		if err == nil {
			got, err = drain(r)
		}
		if err := c.check(got, err); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	got := mustDrain(t, openFrames(t, Options{}, Frame{Width: 2, Values: values, Weights: []float64{7, 8, 9}}))
	if s := fmt.Sprint(got, got.weights, values[2]); s != "| 1 2; 4 5 [7 9] +Inf" {
		t.Error(s)
	}
}

func TestALaterFrameThatDoesNotFitIsNamed(t *testing.T) {
	wide := Frame{Width: 3, Values: []float64{1, 2, 3}}
	_, err := drain(openFrames(t, Options{}, wide, wide, Frame{Width: 2, Values: []float64{1, 2}}))
	if err == nil || !strings.Contains(err.Error(), "the first batch has 3 columns and batch 3 of") {
		t.Error(err)
	}
}

func TestALargeFrameIsSharedAndNeverWrittenTo(t *testing.T) {
	const rows = 50_000
	values := make([]float32, 2*rows)
	for i := range values {
		values[i] = float32(i)
	}
	values[2*30_000] = float32(math.Inf(1))
	before := slices.Clone(values)
	for _, threads := range []int{1, 4} {
		calls, shared, got := 0, 0, []float32(nil)
		r, err := OpenFrames("frames", func() (Frame, error) {
			if calls++; calls > 2 {
				return Frame{}, io.EOF
			}
			return Frame{Values32: values, Width: 2}, nil
		}, Options{Float32: true, Threads: threads})
		if err == nil {
			err = r.Each(func(b *Batch) error {
				if &b.Values32[0] == &values[2*((b.Positions[0]-1)%rows)] {
					shared += b.Rows
				}
				got = append(got, b.Values32...)
				return nil
			})
		}
		complete := slices.Delete(slices.Clone(before), 2*30_000, 2*30_001)
		if err != nil || shared < rows || !slices.Equal(got, slices.Concat(complete, complete)) || !slices.Equal(values, before) {
			t.Errorf("%d threads: %d values, %d rows shared, error %v", threads, len(got), shared, err)
		}
	}
}
