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
	"github.com/parquet-go/parquet-go/format"
	"github.com/streamsw/streamsw/dataset/internal/columnar"
)

func open(t *testing.T, data []byte) *File {
	t.Helper()
	f, err := Open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// inPieces reads n values of runs in pieces of random sizes.
func inPieces(random *rand.Rand, stored []byte, width, n int) (all []int32, err error) {
	var r runs[int32]
	for r.reset(stored, width); len(all) < n && err == nil; {
		var piece []int32
		piece, err = r.read(random.IntN(min(n-len(all), 70)+1), (*rle.Encoding).DecodeInt32)
		all = append(all, piece...)
	}
	return all, err
}

func TestRunsOfEveryWidthInPieces(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for width := 1; width <= 31; width++ {
		var want []int32
		for len(want) < 500 {
			want = append(want, slices.Repeat([]int32{int32(random.Int64N(1 << width))}, 1+random.IntN(20)/19*40)...)
		}
		stored, _ := (&rle.Encoding{BitWidth: width}).EncodeInt32(nil, want)
		if got, err := inPieces(random, stored, width, len(want)); err != nil || !slices.Equal(got, want) {
			t.Errorf("width %d: the values differ, error %v", width, err)
		}
		if _, err := inPieces(random, stored[:len(stored)/2], width, len(want)); err == nil {
			t.Errorf("width %d: half of the bytes gave all values", width)
		}
	}
	if got, err := inPieces(random, []byte{3, 1, 2, 3}, 8, 3); err != nil || !slices.Equal(got, []int32{1, 2, 3}) {
		t.Errorf("a last group that is not padded gives %v and %v", got, err)
	}
}

// DuckDB lets the differences of 32-bit integers take 33 bits, as a writer of 64-bit integers would.
func TestDeltasOf33Bits(t *testing.T) {
	random, want := rand.New(rand.NewPCG(3, 4)), make([]int64, 1000)
	for i := range want {
		want[i] = int64(int32(random.Uint32()))
	}
	stored, _ := new(delta.BinaryPackedEncoding).EncodeInt64(nil, want)
	var v values
	if err := v.decode(&Leaf{physical: format.Int32, size: 4}, format.DeltaBinaryPacked, stored, maxPageBytes); err != nil {
		t.Fatal(err)
	}
	for i, n := range want {
		if got := integer(v.at(i, 4)); got != n {
			t.Fatalf("value %d is %d, want %d", i, got, n)
		}
	}
}

func TestCountsAreCheckedBeforeMemoryIsSpent(t *testing.T) {
	billions := binary.AppendUvarint(nil, math.MaxInt32<<1)
	var r runs[int32]
	r.reset(append(billions, 7), 8)
	if got, err := r.read(5, (*rle.Encoding).DecodeInt32); err != nil || got[4] != 7 || cap(r.decoded) > 100 {
		t.Errorf("a long run gives %v and %v, in memory for %d", got, err, cap(r.decoded))
	}
	const limit = 1 << 10
	many, _ := new(delta.BinaryPackedEncoding).EncodeInt32(nil, make([]int32, limit))
	few, _ := new(delta.BinaryPackedEncoding).EncodeInt32(nil, make([]int32, 3))
	repeats, _ := new(delta.ByteArrayEncoding).EncodeFixedLenByteArray(nil, make([]byte, 2*limit), 64)
	text := &Leaf{physical: format.ByteArray}
	for i, err := range []error{
		new(values).decode(&Leaf{physical: format.Int32, size: 4}, format.DeltaBinaryPacked, many, limit),
		new(values).decode(text, format.DeltaLengthByteArray, many, limit),
		new(values).decode(text, format.DeltaByteArray, slices.Concat(few, many), limit),
		new(values).decode(text, format.DeltaByteArray, repeats, limit),
	} {
		if !errors.Is(err, errLongPage) {
			t.Errorf("case %d gives %v", i, err)
		}
	}
}

func numbersOf(t *testing.T, f *File, leaf *Leaf) (numbers []float64) {
	t.Helper()
	for cursor := f.Cursor(leaf); ; {
		value, err := cursor.nextEntry()
		if errors.Is(err, io.EOF) {
			return numbers
		} else if err != nil {
			t.Fatal(err)
		}
		numbers = append(numbers, leaf.number(value))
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
			if got := numbersOf(t, f, leaf); leaf.Meaning != columnar.Number || !slices.Equal(got, want) {
				t.Errorf("%s, column %s: got %v, want %v", name, leaf.Name, got, want)
			}
		}
	}
}

func TestAnIntervalsFieldsAreUnsigned(t *testing.T) {
	const days = 30 // whose milliseconds need all 32 bits
	if got := (&Leaf{interval: true}).number(binary.LittleEndian.AppendUint32(make([]byte, 8), days*86_400_000)); got != days*86_400 {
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
			for more := true; more; more, _ = list.inRow() {
				value, err := list.nextEntry()
				if err != nil || list.decoded > decodedEntries {
					t.Fatalf("row %d: %d entries are decoded, error %v", i, list.decoded, err)
				}
				got = append(got, int32(binary.LittleEndian.Uint32(value)))
			}
			number, _ := split.nextEntry()
			name, _ := text.nextEntry()
			if !slices.Equal(got, want.List) || string(name) != want.Text || (number == nil) != (want.Split == nil) ||
				number != nil && f.Leaves[1].number(number) != *want.Split {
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
			if _, err := cursor.Fill(columnar.Rows{Values: got, Width: 1, Stride: 1}, random.IntN(len(rows))); err == nil && cursor.Rewind() {
				rewound++
			} else {
				cursor = f.Cursor(leaf)
			}
			for done := 0; done < len(rows); {
				n, err := cursor.Fill(columnar.Rows{Values: got[done:], Width: 1, Stride: 1}, min(len(rows)-done, random.IntN(900)))
				if done += n; err != nil {
					t.Fatal(err)
				}
			}
			if _, err := cursor.nextEntry(); !errors.Is(err, io.EOF) || slices.Compare(got, numbersOf(t, f, leaf)) != 0 {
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
		if _, err := f.Cursor(f.Leaves[0]).nextEntry(); !errors.Is(err, errRowCount) {
			t.Errorf("a footer with %d rows gives %v", rows, err)
		}
	}
}

func TestDeletedRowsAreAsIfNeverWritten(t *testing.T) {
	type row struct {
		Plain   *float64 `parquet:"plain,optional"`
		Indexed int32    `parquet:"indexed,dict"`
		Flag    bool     `parquet:"flag"`
		List    []int64  `parquet:"list,list"`
	}
	random := rand.New(rand.NewPCG(5, 6))
	write := func(rows []row, layout parquet.WriterOption) *File {
		var stored bytes.Buffer
		if err := parquet.Write(&stored, rows, layout); err != nil {
			t.Fatal(err)
		}
		return open(t, stored.Bytes())
	}
	for _, layout := range []parquet.WriterOption{parquet.PageBufferSize(1 << 20), parquet.PageBufferSize(999), parquet.MaxRowsPerRowGroup(600)} {
		var all, kept []row
		var deleted []uint64
		for i := range 2 * decodedEntries {
			r := row{Indexed: int32(i % 77), Flag: i%3 == 0, List: slices.Repeat([]int64{int64(i)}, i%5)}
			if i%7 > 0 {
				r.Plain = new(float64(i))
			}
			all = append(all, r)
			if i < 2 || i/1500 == 2 || i == 2*decodedEntries-1 || random.IntN(9) == 0 {
				deleted = append(deleted, uint64(i))
			} else {
				kept = append(kept, r)
			}
		}
		got, want := write(all, layout), write(kept, layout)
		if err := got.Delete(deleted); err != nil || got.Rows != want.Rows {
			t.Fatalf("%d rows are left of %d, error %v", got.Rows, want.Rows, err)
		}
		for j, leaf := range got.Leaves {
			numbers := numbersOf(t, want, want.Leaves[j])
			cursor, inBulk := got.Cursor(leaf), make([]float64, len(numbers))
			if _, err := cursor.Fill(columnar.Rows{Values: inBulk, Width: 1, Stride: 1}, 20); err != nil || !cursor.Rewind() {
				cursor = got.Cursor(leaf)
			}
			_, err := cursor.Fill(columnar.Rows{Values: inBulk, Width: 1, Stride: 1}, len(inBulk))
			if err != nil || !leaf.IsList && slices.Compare(inBulk, numbers) != 0 || slices.Compare(numbersOf(t, got, leaf), numbers) != 0 {
				t.Errorf("column %s differs, error %v", leaf.Name, err)
			}
		}
	}
}

func FuzzRuns(f *testing.F) {
	f.Add([]byte("\x80\x01\x04\x05\x02\x01\x21\x00\x00\x00abcdefghijklmnopqrstuvwxyz"), uint8(3))
	f.Fuzz(func(t *testing.T, data []byte, n uint8) {
		var r runs[int32]
		r.reset(data, int(n%33))
		atOnce, err := r.read(int(n), (*rle.Encoding).DecodeInt32)
		if pieces, fault := inPieces(rand.New(rand.NewPCG(uint64(n), 0)), data, int(n%33), int(n)); err == nil && (fault != nil || !slices.Equal(pieces, atOnce)) {
			t.Errorf("in pieces %v and %v, at once %v", pieces, fault, atOnce)
		}
	})
}
