package dataset

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"
)

// content is all that a reader delivered.
type content struct {
	Layout
	Report
	values, weights []float64
	times           []time.Time
	positions       []int64
}

func drain(r *Reader) (content, error) {
	defer r.Close()
	c := content{Layout: r.Layout()}
	err := r.Each(func(b *Batch) error {
		c.values = append(c.values, b.Values...)
		for _, v := range b.Values32 {
			c.values = append(c.values, float64(v))
		}
		c.weights, c.times = append(c.weights, b.Weights...), append(c.times, b.Times...)
		c.positions = append(c.positions, b.Positions...)
		return nil
	})
	c.Report = r.Report()
	return c, err
}

// String gives "names | row; row", which is how the tests state what they expect.
func (c content) String() string {
	var rows []string
	for row := range slices.Chunk(c.values, max(c.Width, 1)) {
		var cells []string
		for _, v := range row {
			cells = append(cells, strconv.FormatFloat(v, 'f', -1, 64))
		}
		rows = append(rows, strings.Join(cells, " "))
	}
	return strings.TrimSpace(strings.Join(c.Columns, ",") + " | " + strings.Join(rows, "; "))
}

func (c content) messages() string { return strings.Join(slices.Concat(c.Notes, c.Warnings), "\n") }

func readStream(stream io.Reader, name string, opts Options) (content, error) {
	r, err := NewReader(stream, name, opts)
	if err != nil {
		return content{}, err
	}
	return drain(r)
}

func readPath(path string, opts Options) (content, error) {
	r, err := Open(path, opts)
	if err != nil {
		return content{}, err
	}
	return drain(r)
}

func mustOpen(t *testing.T, name, data string, opts Options) *Reader {
	t.Helper()
	r, err := NewReader(strings.NewReader(data), name, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func mustDrain(t *testing.T, r *Reader) content {
	t.Helper()
	c, err := drain(r)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func writeFile(t *testing.T, folder, name, data string) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(data), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// A readCase is an input and what it must give.
type readCase struct {
	name string
	data string
	want string // as content.String gives it; empty if reading must fail
	says string // part of the error or of the messages; empty if there must be none
	opts Options
}

func (c readCase) check(got content, err error) error {
	switch {
	case c.want == "" && (err == nil || !strings.Contains(err.Error(), c.says)):
		return fmt.Errorf("got %q and error %q, want an error with %q", got, fmt.Sprint(err), c.says)
	case c.want == "":
	case err != nil:
		return err
	case got.String() != c.want:
		return fmt.Errorf("got %q, want %q; messages: %s", got, c.want, got.messages())
	case !strings.Contains(got.messages(), c.says) || c.says == "" && got.messages() != "":
		return fmt.Errorf("the messages are %q, want %q", got.messages(), c.says)
	}
	return nil
}

// runCases reads each input as a file, and as a stream that comes a byte at a time.
func runCases(t *testing.T, file string, cases []readCase) {
	t.Helper()
	folder := t.TempDir()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			if err := c.check(readPath(writeFile(t, folder, file, c.data), c.opts)); err != nil {
				t.Fatal("file:", err)
			}
			if err := c.check(readStream(iotest.OneByteReader(strings.NewReader(c.data)), file, c.opts)); err != nil {
				t.Fatal("stream:", err)
			}
		})
	}
}

// checkTruncation cuts a file at every step-th length, and requires an error each time.
func checkTruncation(t *testing.T, name string, data []byte, step int) {
	t.Helper()
	for n := 0; n < len(data); n += step {
		if got, err := readStream(bytes.NewReader(data[:n]), name, Options{}); err == nil {
			t.Fatalf("%s cut to %d of %d bytes was read as %q", name, n, len(data), got)
		}
	}
}

// endless repeats its text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}
