package dataset

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/streamsw/streamsw/dataset/internal/ipc"
)

func arrowFile(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "arrow", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// spell writes out all that a reader gives, row by row, so that the size of its batches does not show.
func spell(r *Reader, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	defer r.Close()
	var out strings.Builder
	width := r.Layout().Width
	err = r.Each(func(b *Batch) error {
		for i := range b.Rows {
			if fmt.Fprintln(&out, b.Positions[i], b.Values[i*width:][:width]); b.Times != nil {
				fmt.Fprintln(&out, b.Times[i])
			}
		}
		return nil
	})
	return fmt.Sprint(out.String(), r.Layout().Columns, r.Report().Notes, r.Report().Warnings, err)
}

func spellTable(r *Reader, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	defer r.Close()
	var out strings.Builder
	var batch Batch
	for err = r.ReadTable(&batch); err == nil; err = r.ReadTable(&batch) {
		for i := range batch.Rows {
			for j, field := range batch.Schema {
				var text []byte
				if cells := batch.Cells[j].Text; len(cells) > 0 {
					text = cells[i]
				}
				fmt.Fprintf(&out, "%s %v %q; ", field.Name, batch.Number(j, i), text)
			}
		}
	}
	return fmt.Sprint(out.String(), err)
}

func TestArrowGivesWhatParquetDoes(t *testing.T) {
	for _, c := range []struct {
		opts Options
		has  string
	}{
		{Options{Missing: MissingKeep}, "2 [-2 0 -2 1 0 NaN NaN 1.2345678901234568e+20 1.5 NaN NaN 1 -1 NaN]"},
		{Options{}, "x flag half big byte gap late price wait e[0] e[1] fixed[0] fixed[1] box.w"},
		{Options{Missing: MissingError}, `row 1, column "late"`},
		{Options{Columns: []string{"x"}, TimeColumn: "at"}, "2025-01-31 14:30:00.5"},
		{Options{Columns: []string{"x"}, TimeColumn: "day", Weights: "byte"}, "2025-01-05"},
		{Options{TimeColumn: "clock"}, "times of day"},
		{Options{Columns: []string{"town", "view", "byte"}, Categorical: []string{"town", "view", "byte"}}, "view#category8"},
		{Options{}, `view NaN "a town with a long name"`},
		{Options{Exclude: []string{"e", "town"}}, `"10000000000000000000"`},
	} {
		read := spell
		if strings.HasSuffix(c.has, `"`) && c.opts.Missing == "" { // text is only in a table
			read = spellTable
		}
		want := read(NewReader(bytes.NewReader(arrowFile(t, "types.parquet")), "t", c.opts))
		if !strings.Contains(want, c.has) {
			t.Errorf("Parquet gives %s\nwhich lacks %s", want, c.has)
		}
		for _, name := range []string{"types.feather", "types.arrows", "types.zstd.arrows"} {
			path := filepath.Join("testdata", "arrow", name)
			for _, got := range []string{
				strings.ReplaceAll(read(Open(path, c.opts)), path, "t"),
				read(NewReader(bytes.NewReader(arrowFile(t, name)), "t", c.opts)),
			} {
				if got != want {
					t.Errorf("%s gives\n%s\nand Parquet\n%s", name, got, want)
				}
			}
		}
	}
}

func TestIntegersOf128BitsAndUnionsInOldMetadata(t *testing.T) {
	wide := fmt.Sprint([]float64{-1 << 100, 1 << 127, -5, 5})
	for name, want := range map[string]string{"int128.arrow": wide, "int128.parquet": wide, "unions.V4.arrows": "[1.5 2.5]", "unions.V5.arrows": "[1.5 2.5]"} {
		if got, err := readPath("testdata/arrow/"+name, Options{}); err != nil || fmt.Sprint(got.values) != want {
			t.Errorf("%s: got %v and %v, want %s", name, got.values, err, want)
		}
	}
}

func TestPandasPeriodsAreTheTimesAtWhichTheyStart(t *testing.T) {
	schema, err := ipc.ParseSchema(arrowFile(t, "periods.feather")[len(ipc.FileMagic):])
	if err != nil || len(schema.Fields) != 13 {
		t.Fatal(schema, err)
	}
	for _, f := range schema.Fields[:12] {
		want, _ := time.Parse(time.RFC3339, strings.Fields(f.Name)[1])
		for _, name := range []string{"periods.feather", "periods.parquet"} {
			got, err := readPath("testdata/arrow/"+name, Options{TimeColumn: f.Name})
			if err != nil || got.String() != "x | 1" || !got.times[0].Equal(want) {
				t.Errorf("%s, column %s: got %q at %v, error %v", name, f.Name, got, got.times, err)
			}
		}
	}
}

func TestArrowBuffersLargerThanTheirWindow(t *testing.T) {
	for _, codec := range []string{"lz4", "zstd"} {
		got, err := readPath("testdata/arrow/long."+codec+".feather", Options{})
		if err != nil || len(got.values) != 600_000 {
			t.Fatalf("%s: %d values, %v", codec, len(got.values), err)
		}
		for i, v := range got.values {
			if v != float64(i%7) {
				t.Fatalf("%s: value %d is %v", codec, i, v)
			}
		}
	}
}

func TestArrowDictionariesGrowAndAreReplaced(t *testing.T) {
	opts := Options{Categorical: []string{"town"}}
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	_, _ = z.Write(arrowFile(t, "deltas.arrows"))
	z.Close()
	want := mustDrain(t, mustOpen(t, "", "x,town\n0,Oslo\n1,Rome\n2,Bern\n", opts)).String()
	runCases(t, "data", []readCase{
		{name: "plain", data: string(arrowFile(t, "deltas.arrows")), opts: opts, want: want},
		{name: "gzip", data: packed.String(), opts: opts, want: want},
	})
}

func TestLiveArrowStreamWaitsForNoFurtherBatch(t *testing.T) {
	data := arrowFile(t, "deltas.arrows")
	pipe, feed := io.Pipe()
	defer feed.Close()
	go func() { _, _ = feed.Write(data[:len(data)-20]) }()
	r, err := NewReader(pipe, "", Options{Live: true})
	if err != nil {
		t.Fatal(err)
	}
	var batch Batch
	for want := range 2 {
		if err := r.Read(&batch); err != nil || batch.Rows != 1 || batch.Values[0] != float64(want) {
			t.Fatalf("batch %d is %v, %v", want, batch.Values, err)
		}
	}
}

func TestArrowThatCannotBeReadWhole(t *testing.T) {
	stream := string(arrowFile(t, "deltas.arrows"))
	damaged := arrowFile(t, "long.zstd.feather")
	damaged[bytes.Index(damaged, []byte("\x28\xb5\x2f\xfd"))]++
	runCases(t, "data.arrow", []readCase{
		{name: "cut", data: stream[:len(stream)-12], says: "after row 2: the file is cut short"},
		{name: "two streams", data: stream + stream, says: "a second Arrow stream"},
		{name: "damaged", data: string(damaged), says: `column "x": an Arrow buffer cannot be decompressed`},
		{name: "version 1", data: "FEA1\x00\x00\x00\x00FEA1", says: "version 1"},
	})
	checkTruncation(t, "data.feather", arrowFile(t, "types.feather"), 97)
}

func TestFolderOfHuggingFaceDatasets(t *testing.T) {
	root, shard := t.TempDir(), string(arrowFile(t, "deltas.arrows"))
	writeFile(t, root, "dataset_dict.json", `{"splits": ["train", "test"]}`)
	for _, split := range []string{"train", "test"} {
		writeFile(t, root, split+"/dataset_info.json", `{"features": {}}`)
		writeFile(t, root, split+"/state.json", `{"_data_files": [{"filename": "data-00000-of-00001.arrow"}]}`)
		for _, name := range []string{"data-00000-of-00001.arrow", "data-00001-of-00002.arrow", "cache-1f.arrow"} {
			writeFile(t, root, split+"/"+name, shard)
		}
	}
	if err := (readCase{want: "x | 0; 1; 2; 0; 1; 2", says: `the splits "train", "test"`}).check(readPath(root, Options{})); err != nil {
		t.Error(err)
	}
	if err := (readCase{want: "x | 0; 1; 2", says: `"town" (text)`}).check(readPath(filepath.Join(root, "test"), Options{})); err != nil {
		t.Error(err)
	}
}

// FuzzArrow keeps rows with nulls, as FuzzParquet does.
func FuzzArrow(f *testing.F) {
	for i, name := range []string{"deltas.arrows", "types.arrows", "types.feather", "types.zstd.arrows"} {
		f.Add(arrowFile(f, name), uint8(1<<i))
	}
	f.Fuzz(func(t *testing.T, data []byte, bits uint8) {
		_, _ = checkInput(t, bytes.NewReader(data), fuzzOptions("arrow", bits|64))
	})
}
