package dataset

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

func parquetFile[T any](t testing.TB, rows []T, options ...parquet.WriterOption) []byte {
	t.Helper()
	var buffer bytes.Buffer
	if err := parquet.Write(&buffer, rows, options...); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

type encodedRow struct {
	Flag   bool      `parquet:"flag"`
	Delta  int64     `parquet:"delta,delta"`
	Dict   int32     `parquet:"dict,dict"`
	Split  float64   `parquet:"split,split"`
	Gap    *float32  `parquet:"gap,optional"`
	List   []float64 `parquet:"list,list"`
	Prefix string    `parquet:"prefix,delta"`
}

// encodedRows returns rows, and the values of those without a gap.
func encodedRows(n int) (rows []encodedRow, values []float64) {
	for i := range n {
		v := float64(i)
		row := encodedRow{i%2 == 1, int64(-i * i), int32(i % 5), v / 7, new(float32(v)), []float64{v, -v, 0.5}, "town" + strings.Repeat("s", i%3)}
		switch i % 11 {
		case 3:
			row.Gap = nil
		case 4:
			row.List = nil
		default:
			values = append(values, float64(i%2), float64(-i*i), float64(i%5), v/7, v, v, -v, 0.5)
		}
		rows = append(rows, row)
	}
	return rows, values
}

func TestParquetEncodingsAndCodecs(t *testing.T) {
	rows, want := encodedRows(table.BatchRows + 500)
	for i, codec := range []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw} {
		data := parquetFile(t, rows, parquet.Compression(codec), parquet.DataPageVersion(1+i%2), parquet.PageBufferSize(8192), parquet.MaxRowsPerRowGroup(3000))
		got, err := readStream(bytes.NewReader(data), "", Options{})
		if err != nil || !slices.Equal(got.values, want) {
			t.Errorf("%s: %d values of %q differ from the %d written, error %v", codec, len(got.values), got.Columns, len(want), err)
		}
	}
}

func TestParquetCategoriesEqualThoseOfText(t *testing.T) {
	rows, _ := encodedRows(3)
	opts := Options{Columns: []string{"prefix"}, Categorical: []string{"prefix"}}
	got, want := mustDrain(t, mustOpen(t, "", string(parquetFile(t, rows)), opts)), mustDrain(t, mustOpen(t, "", "prefix\ntown\ntowns\ntownss\n", opts))
	if got.String() != want.String() {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestParquetFromPandas(t *testing.T) {
	data, err := os.ReadFile("testdata/pandas.parquet")
	if err != nil {
		t.Fatal(err)
	}
	runCases(t, "data.parquet", []readCase{
		{name: "types", data: string(data), says: `"at" (times), "town" (text), "none" (empty), "key" (a saved index)`,
			want: "half,big,gap,price,e[0],e[1] | 1.5 10000000000000000000 -7 -0.1 0 0.5; 0 2 9 123456789012345680000 2 2.5"},
		{name: "null", data: string(data), opts: Options{Missing: MissingError}, says: `row 2, column "gap"`},
	})
	got := mustDrain(t, mustOpen(t, "", string(data), Options{TimeColumn: "at"}))
	if want := time.Date(2025, 1, 31, 14, 30, 0, 5e8, time.UTC); !got.times[0].Equal(want) {
		t.Errorf("the time is %v, want %v", got.times[0], want)
	}
	checkTruncation(t, "data.parquet", data, 97)
}

func TestParquetLists(t *testing.T) {
	type row struct {
		A int32     `parquet:"a"`
		E []float64 `parquet:"e,list"`
	}
	late := append(slices.Repeat([]row{{1, []float64{2, 3}}}, table.SampleRows), row{1, []float64{2, 3, 4}})
	type tangled struct {
		A int32            `parquet:"a"`
		M map[string]int32 `parquet:"m"`
	}
	runCases(t, "data.parquet", []readCase{
		{name: "ragged", data: string(parquetFile(t, late[table.SampleRows-1:])), want: "a | 1; 1", says: `"e" (lists)`},
		{name: "map", data: string(parquetFile(t, []tangled{{1, map[string]int32{"x": 2}}})), want: "a | 1", says: `"m" (nested`},
	})
	if _, err := readStream(bytes.NewReader(parquetFile(t, late)), "", Options{}); err == nil || !strings.Contains(err.Error(), `row 1001: "e" has 3 values`) {
		t.Errorf("a longer list gives %v", err)
	}
}

func TestDamagedParquetPages(t *testing.T) {
	type row struct {
		A float64 `parquet:"a"`
	}
	data := parquetFile(t, slices.Repeat([]row{{1.5}}, 100))
	flipped := bytes.Clone(data)
	flipped[400]++
	// A page header of type, decompressed size 1 GiB and stored size 1.
	huge := slices.Concat([]byte("PAR1\x15\x00\x15\x80\x80\x80\x80\x08\x15\x02\x00"), data[15:])
	runCases(t, "data.parquet", []readCase{
		{name: "checksum", data: string(flipped), says: "checksum"},
		{name: "size", data: string(huge), says: "limit of 256 MiB"},
	})
}
