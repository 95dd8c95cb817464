package dataset

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestWeightsPositionsAndCounts(t *testing.T) {
	got := mustDrain(t, mustOpen(t, "", "a,w,b\n1,2,3\n,1,\n\n4,,5\n6,0.5,7\n8,1,NA\n", Options{Weights: "w"}))
	if s := fmt.Sprint(got, got.weights, got.positions, got.Rows, got.Skipped, got.Missing); s != "a,b | 1 3; 6 7 [2 0.5] [1 4] 2 3 [1 2]" {
		t.Errorf("got %s", s)
	}
}

func TestRowsBeforeAFaultAreDelivered(t *testing.T) {
	if got, err := readStream(strings.NewReader("a\n1\n2\nx\n3\n"), "", Options{}); got.String() != "a | 1; 2" || err == nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestEachStopsAtAnError(t *testing.T) {
	r, err := NewReader(&endless{text: strings.Repeat("1,2\n", 1000)}, "", Options{})
	if err != nil {
		t.Fatal(err)
	}
	stop := errors.New("stop")
	if err := r.Each(func(*Batch) error { return stop }); !errors.Is(err, stop) {
		t.Errorf("got %v", err)
	}
}

// trickle gives one piece at each read.
type trickle struct {
	pieces []string
	given  int
}

func (s *trickle) Read(p []byte) (int, error) {
	if s.given == len(s.pieces) {
		return 0, io.EOF
	}
	s.given++
	return copy(p, s.pieces[s.given-1]), nil
}

func TestLiveRowsNeverWait(t *testing.T) {
	for _, pieces := range [][]string{ // each ends with three pieces that each complete a row
		{"1\n", "2\n", "3\n"},
		{"1 9\n", "2 9\n", "3 9\n"},
		{"a,b\r", "\n1,9\r", "\n2,9\r\n3", ",9\r"},
		{"Run 7\n", "\n", "sensor 1;sensor 2\n", "1;9\n", "2;9,5\n# pause\n", "3;9\n"},
		{`{"a":1}` + "\n", `{"a":2}` + "\n", `{"a":3}` + "\n"},
		{"[\n", `{"a":1},` + "\n", `{"a":2},` + "\n", `{"a":3}` + "\n"},
		{npyFile("|u1", "False", "9,", []byte{}), "\x01", "\x02", "\x03"},
	} {
		stream := &trickle{pieces: append(pieces, "not yet sent")}
		r, err := NewReader(stream, "", Options{Live: true})
		if err != nil {
			t.Fatalf("%q: %v", pieces, err)
		}
		var batch Batch
		for row := 1; row <= 3; row++ {
			if err := r.Read(&batch); err != nil || batch.Rows != 1 || batch.Values[0] != float64(row) || stream.given != len(pieces)-3+row {
				t.Fatalf("%q: row %d is %v after %d pieces, error %v", pieces, row, batch.Values, stream.given, err)
			}
		}
	}
}

func TestPartFiles(t *testing.T) {
	folder := t.TempDir()
	for name, data := range map[string]string{
		"part-0.csv": "a,b\n", "part-2.csv": "a,b,t\n1,2,x\n", "part-10.csv": "B,A\n4,3\n", "part-11.csv": "5,6,y\n",
		"z=1/part-0.jsonl": `{"b":8,"a":7}`, "_SUCCESS": "", ".part-2.csv.crc": "9", "_temporary/part.csv": "9", "README.md": "9",
	} {
		writeFile(t, folder, name, data)
	}
	for pattern, c := range map[string]readCase{
		"":         {want: "a,b | 1 2; 3 4; 5 6; 7 8", says: `"README.md"`},
		"*-1?.csv": {want: "B,A | 4 3; 5 6"},
		"*.npy":    {says: "no data files"},
		"part-0.*": {says: "no rows"},
	} {
		if err := c.check(readPath(filepath.Join(folder, pattern), c.opts)); err != nil {
			t.Errorf("%q: %v", pattern, err)
		}
	}
	writeFile(t, folder, "part-3.csv", "a,c\n1,2\n")
	if _, err := readPath(folder, Options{}); err == nil || !strings.Contains(err.Error(), "part-3.csv") {
		t.Errorf("a part with other columns gives %v", err)
	}
}

func TestWritingRoundTrips(t *testing.T) {
	values := []float64{0.1, -1e-300, 1.7e9 + 0.5, math.MaxFloat64, 5e-324, 1234567}
	layout := Layout{Columns: []string{"=1+1", `x,"y"`, "# n"}, Width: 3}
	for _, name := range []string{"out.csv", "out.tsv", "out.npy", "out.csv.gz", "out.csv.zst", "out.npy.zst"} {
		path := filepath.Join(t.TempDir(), name)
		if err := WriteFile(path, layout, func(w *Writer) error { return errors.Join(w.Write(values[:3]), w.Write(values[3:])) }); err != nil {
			t.Fatal(err)
		}
		got, err := readPath(path, Options{})
		if err != nil || !slices.Equal(got.values, values) || got.Columns != nil && !slices.Equal(got.Columns, layout.Columns) {
			t.Errorf("%s: got %q %v, %v", name, got.Columns, got.values, err)
		}
		if data, _ := os.ReadFile(path); strings.Count(name, ".") == 2 {
			checkTruncation(t, name, data, 1)
		}
	}
}

func TestWriterDefusesFormulasAndEscapeCodes(t *testing.T) {
	var out bytes.Buffer
	w, err := NewWriter(&out, "csv", Layout{Columns: []string{"=A1", " +b", "@c", "-d\x1b[2J\u009b"}, Width: 4})
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(w.Write([]float64{-1, math.Inf(-1), math.NaN(), 2}), w.Close()); err != nil {
		t.Fatal(err)
	}
	if want := "'=A1,'+b,'@c,'-d\\x1b[2J\\u009b\n-1,NaN,NaN,2\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func TestFailedWriteKeepsTheOldFile(t *testing.T) {
	for _, name := range []string{"out.npy", "out.parquet"} {
		path := writeFile(t, t.TempDir(), name, "old")
		err := WriteFile(path, Layout{Width: 2}, func(w *Writer) error { return w.Write([]float64{1, 2, 3}) })
		if data, _ := os.ReadFile(path); err == nil || string(data) != "old" {
			t.Errorf("%s holds %q after %v", name, data, err)
		}
	}
}

func TestParser(t *testing.T) {
	like := &Layout{Name: "the sketch", Columns: []string{"b", "a"}, Width: 2}
	for _, c := range []struct {
		sample  string
		like    *Layout
		records []string // a row, one with a missing cell, a broken one, and the first again
	}{
		{`{"a":2}`, like, []string{`{"a":2,` + "\n" + `"B":1}`, `{"a":2}`, `{"a":`}},
		{"[7,7]", nil, []string{"[1,2]", "[1,null]", "[1,2,3]"}},
		{"7;7", like, []string{"1;2\r\n", "1;", "1;2\n3;4"}},
		{"t,a,b", like, []string{"x,2,1", "x,NA,1", `"x,2,1`}},
	} {
		p, err := NewParser([]byte(c.sample), "topic", c.like, Options{})
		if err != nil {
			t.Fatalf("%s: %v", c.sample, err)
		}
		var got []string
		var batch Batch
		for _, record := range append(c.records, "", c.records[0]) {
			err := p.Parse([]byte(record), &batch)
			batch.KeepComplete()
			got = append(got, fmt.Sprint(batch.Values, err != nil && strings.Contains(err.Error(), " 3")))
		}
		report := p.Report()
		if s := fmt.Sprint(got, report.Rows, report.Skipped); s != "[[1 2] false [] false [] true [] false [1 2] false] 3 1" {
			t.Errorf("%s: got %s", c.sample, s)
		}
	}
}

func TestEachResumesAfterAnEarlyStop(t *testing.T) {
	const rows = 50_000
	r := mustOpen(t, "", strings.Repeat("1,2\n", rows), Options{})
	next, stop := int64(1), fmt.Errorf("inner: %w", io.EOF)
	for next <= rows {
		err := r.Each(func(b *Batch) error {
			if b.Positions[0] != next {
				t.Fatalf("row %d follows row %d", b.Positions[0], next-1)
			}
			if next += int64(b.Rows); next < 25_000 {
				return nil
			}
			return stop
		})
		if !errors.Is(err, stop) || r.Report().Rows != next-1 {
			t.Fatalf("after %d rows: %v, and a count of %d", next-1, err, r.Report().Rows)
		}
	}
}

func TestNothingWaitsForAStalledStream(t *testing.T) {
	for _, cancelled := range []bool{false, true} {
		stall, _ := io.Pipe()
		ctx, cancel := context.WithCancel(t.Context())
		r, err := NewReader(io.MultiReader(strings.NewReader(strings.Repeat("1,2\n", 50_000)), stall), "", Options{}.WithContext(ctx))
		if err != nil {
			t.Fatal(err)
		}
		err = r.Each(func(b *Batch) error {
			if b.Positions[0] < 45_000 { // the next batch never completes
				return nil
			} else if !cancelled {
				return context.Canceled
			}
			cancel()
			return nil
		})
		if !errors.Is(err, context.Canceled) || r.Report().Rows == 0 || r.Close() != nil {
			t.Errorf("got %v", err)
		}
		cancel()
		stall.Close()
	}
}

type panicking struct{}

func (panicking) Read([]byte) (int, error) { panic("broken") }

func TestAPanicReachesTheCaller(t *testing.T) {
	r, _ := NewReader(io.MultiReader(strings.NewReader(strings.Repeat("1,2\n", 50_000)), panicking{}), "", Options{})
	defer func() {
		if cause := recover(); cause != "broken" {
			t.Errorf("got %v", cause)
		}
	}()
	_, _ = drain(r)
}

func TestZeroValues(t *testing.T) {
	r, p, c, w := new(Reader), new(Parser), new(Clouds), new(Writer)
	_, err := c.Next()
	for i, err := range []error{err, r.Read(new(Batch)), r.Each(nil), r.Conform(Layout{Width: 1}), Match(r, nil), p.Parse(nil, new(Batch)), w.Write(nil)} {
		if err == nil {
			t.Errorf("call %d succeeds", i)
		}
	}
	c.Shape()
	if r.Layout().Width+p.Layout().Width != 0 || r.Report().Rows+p.Report().Rows != 0 || errors.Join(r.Close(), c.Close(), w.Flush(), w.Close()) != nil {
		t.Error("a zero value is not empty")
	}
}
