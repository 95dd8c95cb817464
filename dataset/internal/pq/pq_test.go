package pq

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/rle"
)

func open(t *testing.T, data []byte) *File {
	t.Helper()
	f, err := Open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// inPieces reads n values in pieces of random sizes, and reports whether all were there.
func inPieces[T any](random *rand.Rand, n int, read func([]T) bool) ([]T, bool) {
	all := make([]T, n)
	for rest := all; len(rest) > 0; {
		piece := rest[:1+random.IntN(min(len(rest), 70))]
		if !read(piece) {
			return all, false
		}
		rest = rest[len(piece):]
	}
	return all, true
}

func TestRunsOfEveryWidthEqualAnotherWriters(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for width := 1; width <= 31; width++ {
		var want []int32
		for len(want) < 500 {
			want = append(want, slices.Repeat([]int32{int32(random.Int64N(1 << width))}, 1+random.IntN(20)/19*40)...)
		}
		stored, err := (&rle.Encoding{BitWidth: width}).EncodeInt32(nil, want)
		for _, cut := range []int{0, len(stored) / 2} {
			r := newRuns(stored[:len(stored)-cut], width)
			got, whole := inPieces(random, len(want), func(dst []int32) bool { return readRuns(&r, dst) })
			if err != nil || whole != (cut == 0) || whole && !slices.Equal(got, want) {
				t.Errorf("width %d, %d bytes cut: whole is %v, error %v", width, cut, whole, err)
			}
		}
	}
}

func TestDeltasOfEveryWidthEqualAnotherWriters(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for width := range 65 {
		want := make([]int64, 1+random.IntN(400))
		for i := range want {
			want[i] = int64(random.Uint64()>>(64-width)) - 7
		}
		stored, err := new(delta.BinaryPackedEncoding).EncodeInt64(nil, want)
		d := newDeltas(append(stored, "rest"...))
		if rest := d.after(); err != nil || string(rest) != "rest" {
			t.Errorf("width %d: %q follows, error %v", width, rest, err)
		}
		got, whole := inPieces(random, len(want), d.read)
		if !whole || !slices.EqualFunc(got, want, func(a uint64, b int64) bool { return int64(a) == b }) || d.read(got[:1]) {
			t.Errorf("width %d: got %v, want %v and no more", width, got, want)
		}
	}
}

func numbersOf(t *testing.T, f *File, leaf *Leaf) (numbers []float64) {
	t.Helper()
	for cursor := f.Cursor(leaf); ; {
		value, err := cursor.Next()
		if errors.Is(err, io.EOF) {
			return numbers
		} else if err != nil {
			t.Fatal(err)
		}
		numbers = append(numbers, leaf.Number(value))
	}
}

func TestColumnsFromOtherWriters(t *testing.T) {
	for name, want := range map[string][]float64{
		"duckdb-deltas":   {math.MinInt32, math.MaxInt32, math.MinInt32 + 1, 5, math.MaxInt32 - 1, -7},
		"duckdb-interval": {1.5, 90, 86400},
		"durations":       {1, 90, 86400}, // in each unit, and inside a list and a struct
	} {
		data, err := os.ReadFile("testdata/" + name + ".parquet")
		if err != nil {
			t.Fatal(err)
		}
		f := open(t, data)
		for _, leaf := range f.Leaves {
			if got := numbersOf(t, f, leaf); leaf.Meaning != Number || !slices.Equal(got, want) {
				t.Errorf("%s, column %s: got %v, want %v", name, leaf.Name, got, want)
			}
		}
	}
}

func TestAnIntervalsFieldsAreUnsigned(t *testing.T) {
	const days = 30 // whose milliseconds need all 32 bits
	if got := (&Leaf{interval: true}).Number(binary.LittleEndian.AppendUint32(make([]byte, 8), days*86_400_000)); got != days*86_400 {
		t.Error(got)
	}
}

// A page of any size is decoded in bounded pieces, across which rows, nulls and shared prefixes must carry on.
func TestLongPagesOfInterleavedColumns(t *testing.T) {
	type row struct {
		List  []int32  `parquet:"list,list"`
		Split *float64 `parquet:"split,optional,split"`
		Text  string   `parquet:"text,delta"`
	}
	rows := make([]row, 3*decodedEntries)
	for i := range rows {
		rows[i] = row{List: slices.Repeat([]int32{int32(i)}, 1+i%4), Text: "row " + strconv.Itoa(i)}
		if i%3 > 0 {
			rows[i].Split = new(float64(i) / 7)
		}
	}
	for version := 1; version <= 2; version++ {
		var stored bytes.Buffer
		if err := parquet.Write(&stored, rows, parquet.DataPageVersion(version), parquet.PageBufferSize(1<<22)); err != nil {
			t.Fatal(err)
		}
		f := open(t, stored.Bytes())
		list, split, text := f.Cursor(f.Leaves[0]), f.Cursor(f.Leaves[1]), f.Cursor(f.Leaves[2])
		for i, want := range rows {
			var got []int32
			for more := true; more; more, _ = list.InRow() {
				value, err := list.Next()
				if err != nil || list.entries > decodedEntries {
					t.Fatalf("row %d: %d entries are decoded, error %v", i, list.entries, err)
				}
				got = append(got, int32(binary.LittleEndian.Uint32(value)))
			}
			number, _ := split.Next()
			name, _ := text.Next()
			if !slices.Equal(got, want.List) || string(name) != want.Text || (number == nil) != (want.Split == nil) ||
				number != nil && f.Leaves[1].Number(number) != *want.Split {
				t.Fatalf("version %d, row %d: got %v, %v, %q", version, i, got, number, name)
			}
		}
	}
}

// Neither reading in bulk nor an earlier look at the first page may change a column, whatever its pages and groups.
func TestBulkAfterRewindEqualsOneByOne(t *testing.T) {
	type row struct {
		Plain   *float64 `parquet:"plain,optional"`
		Indexed *float64 `parquet:"indexed,optional,dict"`
		Narrow  float32  `parquet:"narrow"`
		Whole   *int32   `parquet:"whole,optional,dict"`
		Flag    bool     `parquet:"flag"`
	}
	random := rand.New(rand.NewPCG(1, 2))
	rows := make([]row, 2*decodedEntries+7)
	for i := range rows {
		if rows[i] = (row{Narrow: random.Float32(), Flag: i%3 == 0}); random.IntN(4) > 0 && i/500 != 3 {
			rows[i].Plain, rows[i].Indexed, rows[i].Whole = new(random.Float64()), new(float64(i%9)/7), new(int32(i%300-9))
		}
	}
	rewound := 0
	for _, layout := range []parquet.WriterOption{parquet.PageBufferSize(1 << 20), parquet.PageBufferSize(999), parquet.MaxRowsPerRowGroup(600)} {
		var stored bytes.Buffer
		if err := parquet.Write(&stored, rows, layout); err != nil {
			t.Fatal(err)
		}
		f := open(t, stored.Bytes())
		for _, leaf := range f.Leaves {
			cursor, got := f.Cursor(leaf), make([]float64, len(rows))
			if _, err := ReadNumbers(cursor, got, 1, random.IntN(len(rows))); err == nil && cursor.Rewind() {
				rewound++
			} else {
				cursor = f.Cursor(leaf)
			}
			for done := 0; done < len(rows); {
				n, err := ReadNumbers(cursor, got[done:], 1, min(len(rows)-done, random.IntN(900)))
				if done += n; err != nil {
					t.Fatal(err)
				}
			}
			if _, err := cursor.Next(); !errors.Is(err, io.EOF) || slices.Compare(got, numbersOf(t, f, leaf)) != 0 {
				t.Errorf("column %s differs, and ends in %v", leaf.Name, err)
			}
		}
	}
	if rewound == 0 {
		t.Error("no cursor could be rewound")
	}
}

func TestPagesMustHoldTheFootersRows(t *testing.T) {
	var stored bytes.Buffer
	if err := parquet.Write(&stored, make([]struct{ A int32 }, 10)); err != nil {
		t.Fatal(err)
	}
	for _, rows := range []int64{9, 11} {
		f := open(t, stored.Bytes())
		f.groups[0].NumRows = rows
		if _, err := f.Cursor(f.Leaves[0]).Next(); !errors.Is(err, errRowCount) {
			t.Errorf("a footer with %d rows gives %v", rows, err)
		}
	}
}

func FuzzRuns(f *testing.F) {
	f.Add([]byte("\x80\x01\x04\x05\x02\x01\x21\x00\x00\x00abcdefghijklmnopqrstuvwxyz"), uint8(3))
	f.Fuzz(func(t *testing.T, data []byte, width uint8) {
		random := rand.New(rand.NewPCG(uint64(width), 0))
		a, b := newRuns(data, int(width%33)), newRuns(data, int(width%33))
		atOnce := make([]int32, width)
		if pieces, whole := inPieces(random, len(atOnce), func(dst []int32) bool { return readRuns(&a, dst) }); whole != readRuns(&b, atOnce) ||
			whole && !slices.Equal(pieces, atOnce) {
			t.Errorf("runs: in pieces %v, at once %v", pieces, atOnce)
		}
		c, d := newDeltas(data), newDeltas(data)
		c.after()
		sums := make([]uint64, 1+int(width))
		if pieces, whole := inPieces(random, len(sums), c.read); whole != d.read(sums) || whole && !slices.Equal(pieces, sums) {
			t.Errorf("deltas: in pieces %v, at once %v", pieces, sums)
		}
	})
}
