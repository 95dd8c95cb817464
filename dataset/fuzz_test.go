package dataset

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/parquet-go/parquet-go"

	"github.com/streamsw/streamsw/dataset/internal/number"
)

// checkInput requires what holds for any input: no panic, batches of the stated shape, finite
// values, rising positions, and messages that cannot control a terminal. A small file may rightly
// expand to very many rows, so it stops early.
func checkInput(t *testing.T, stream io.Reader, opts Options) (values []float64, err error) {
	r, err := NewReader(stream, "input", opts)
	messages := ""
	if err == nil {
		defer r.Close()
		var batch Batch
		var position int64
		read := r.Read
		if opts.Missing == MissingKeep {
			read = r.ReadTable
		}
		for len(values) < 1<<18 && read(&batch) == nil {
			if batch.Rows < 1 || len(batch.Values) != batch.Rows*r.Layout().Width || batch.Positions[0] <= position {
				t.Fatalf("a batch of %d rows has %d values and starts at row %d after %d", batch.Rows, len(batch.Values), batch.Positions[0], position)
			}
			if opts.Missing != MissingKeep && !allFinite(batch.Values) {
				t.Fatalf("values are not finite: %v", batch.Values)
			}
			values, position = append(values, batch.Values...), batch.Positions[batch.Rows-1]
		}
		messages, err = content{Report: r.Report()}.messages(), r.err
	}
	if err != nil {
		messages += err.Error()
	}
	if strings.ContainsFunc(messages, func(r rune) bool { return r < ' ' && r != '\n' }) {
		t.Fatalf("a message has a control character: %q", messages)
	}
	return values, err
}

// fuzzOptions lets the fuzzer choose options bit by bit.
func fuzzOptions(format string, bits uint8) Options {
	opts := Options{Format: format, Live: bits&1 != 0}
	for i, set := range []func(){
		func() { opts.Categorical = []string{"1"} },
		func() { opts.Weights = "2" },
		func() { opts.TimeColumn = "1" },
		func() { opts.Decimal = "," },
		func() { opts.Header = "yes" },
		func() { opts.Missing = MissingKeep },
	} {
		if bits&(2<<i) != 0 {
			set()
		}
	}
	return opts
}

// fuzzFormat also requires that the pieces in which bytes arrive do not change the values.
func fuzzFormat(f *testing.F, format string, seeds ...string) {
	for i, seed := range seeds {
		if len(seed) < 4096 {
			f.Add([]byte(seed), uint8(0))
			f.Add([]byte(seed), uint8(1<<(i%7)))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, bits uint8) {
		opts := fuzzOptions(format, bits)
		whole, wholeErr := checkInput(t, bytes.NewReader(data), opts)
		pieces, piecesErr := checkInput(t, iotest.OneByteReader(bytes.NewReader(data)), opts)
		if !opts.Live && (errors.Is(wholeErr, io.EOF) != errors.Is(piecesErr, io.EOF) || !bytes.Equal(number.BytesOf(whole), number.BytesOf(pieces))) {
			t.Fatalf("whole: %v, %v; in pieces: %v, %v", whole, wholeErr, pieces, piecesErr)
		}
	})
}

func dataOf(cases ...[]readCase) (data []string) {
	for _, c := range slices.Concat(cases...) {
		data = append(data, c.data)
	}
	return data
}

func FuzzDelimited(f *testing.F) {
	fuzzFormat(f, "", dataOf(dialectCases, numberCases, headerCases, spelledCases)...)
}
func FuzzJSON(f *testing.F) { fuzzFormat(f, "jsonl", dataOf(jsonCases)...) }
func FuzzNPY(f *testing.F) {
	fuzzFormat(f, "", append(dataOf(npyCases), zipOf("x.npy", matrix, "y.npy", vector))...)
}
func FuzzOFF(f *testing.F) { fuzzFormat(f, "off", textOFF, "COFF1 0 0\n1 2 3 4\n") }
func FuzzXYZ(f *testing.F) { fuzzFormat(f, "xyz", "2\ntitle\nO 1 2 3\nH 4 5 6\n", "1 2 3 4\n") }
func FuzzPLY(f *testing.F) {
	fuzzFormat(f, "ply", textPLY, string(binaryPLY("binary_big_endian", binary.BigEndian)))
}

// FuzzParquet keeps rows with nulls, or a few bytes of them could take minutes to skip.
func FuzzParquet(f *testing.F) {
	rows, _ := encodedRows(12)
	f.Add(parquetFile(f, rows, parquet.DataPageVersion(1)), uint8(0))
	f.Add(parquetFile(f, rows, parquet.Compression(&parquet.Lz4Raw)), uint8(2))
	if data, err := os.ReadFile("testdata/pandas.parquet"); err == nil {
		f.Add(data, uint8(8))
	}
	f.Fuzz(func(t *testing.T, data []byte, bits uint8) {
		_, _ = checkInput(t, bytes.NewReader(data), fuzzOptions("parquet", bits|64))
	})
}

// FuzzJSONRecord requires that a record's field has the value that the standard library finds.
func FuzzJSONRecord(f *testing.F) {
	f.Add([]byte(`{"t":["\ud83d\ude00",{"a":null}],"a":-1.5e3}`))
	f.Fuzz(func(t *testing.T, record []byte) {
		p, err := NewParser([]byte(`{"a":1}`), "", nil, Options{})
		if err != nil {
			t.Fatal(err)
		}
		var batch Batch
		var fields map[string]any
		if p.Parse(record, &batch) != nil || json.Unmarshal(record, &fields) != nil {
			return
		}
		if want, ok := fields["a"].(float64); ok && !slices.Equal(batch.Values, []float64{want}) {
			t.Fatalf("%q gives %v, want %v", record, batch.Values, want)
		}
	})
}
