package dataset

import (
	"encoding/ascii85"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/RoaringBitmap/roaring/v2/roaring64"
)

// deltaTable writes files, given as name and content in turn, and a log of one commit with these columns and additions.
func deltaTable(t *testing.T, columns, metadata string, adds []string, files ...string) string {
	root := t.TempDir()
	schema, _ := json.Marshal(`{"type":"struct","fields":[` + columns + `]}`)
	log := `{"protocol":{"minReaderVersion":3,"readerFeatures":["columnMapping","deletionVectors"]}}` + "\n" +
		`{"metaData":{"schemaString":` + string(schema) + metadata + "}}\n"
	for i, add := range adds {
		log += fmt.Sprintf(`{"add":{"modificationTime":%d,%s}}`+"\n", i, add)
	}
	writeFile(t, root, "_delta_log/00000000000000000000.json", log)
	for i := 0; i < len(files); i += 2 {
		writeFile(t, root, files[i], files[i+1])
	}
	return root
}

// checkDelta reads a path as a whole, and part by part as a worker would.
func checkDelta(t *testing.T, path string, c readCase) {
	t.Helper()
	whole, err := readPath(path, c.opts)
	if err := c.check(whole, err); err != nil {
		t.Fatal(path, err)
	} else if c.want == "" {
		return
	}
	parts, _ := Parts(t.Context(), path)
	var sent Part
	if data, err := json.Marshal(parts[len(parts)-1]); err != nil || json.Unmarshal(data, &sent) != nil {
		t.Fatal("a part cannot be sent:", err)
	}
	r, err := sent.Open(c.opts)
	if err != nil {
		t.Fatal(err)
	}
	if _, rows, _ := strings.Cut(mustDrain(t, r).String(), "|"); !strings.HasSuffix(c.want, rows) {
		t.Errorf("%s: the last part alone gives %q", path, rows)
	}
}

func TestDeltaColumnsAreThoseOfTheSchema(t *testing.T) {
	type first struct {
		X     int32 `parquet:"x"`
		RowID int64 `parquet:"_row-id-col-1"`
	}
	type later struct {
		Z float64   `parquet:"z"`
		X float64   `parquet:"X"`
		E []float64 `parquet:"e,list"`
	}
	root := deltaTable(t, `{"name":"x","type":"double"},{"name":"z","type":"double"},{"name":"never","type":"long"},{"name":"nothing","type":"void"},
		{"name":"e","type":{"type":"array","elementType":"double"}}`, "", []string{`"path":"a.parquet"`, `"path":"b.parquet"`},
		"a.parquet", string(parquetFile(t, []first{{1, 77}})), "b.parquet", string(parquetFile(t, []later{{3, 2.5, []float64{4, 5}}})))
	checkDelta(t, root, readCase{want: "x,z,e[0],e[1] | 1 NaN NaN NaN; 2.5 3 4 5", opts: Options{Missing: MissingKeep}, says: `"never" (empty)`})
}

func TestDeltaPartitionsHaveTheirTypes(t *testing.T) {
	file := string(parquetFile(t, []struct{ X float64 }{{0.5}}))
	columns := `{"name":"open","type":"boolean"},{"name":"X","type":"double"},{"name":"price","type":"decimal(9,3)"},
		{"name":"town","type":"string"},{"name":"day","type":"date"},{"name":"at","type":"timestamp"}`
	const partitions = `,"partitionColumns":["open","price","town","day","at"]`
	root := deltaTable(t, columns, partitions, []string{
		`"path":"open=true/a.parquet","partitionValues":{"open":"true","price":"1.234","town":"07","day":"2025-01-31","at":"2025-01-31 14:30:00.5"}`,
		`"path":"open=false/a.parquet","partitionValues":{"open":"false","price":null,"town":null,"day":"1969-12-31","at":"2025-01-31T14:30:00.500000Z"}`,
	}, "open=true/a.parquet", file, "open=false/a.parquet", file)
	keep := Options{Missing: MissingKeep, Exclude: []string{"price"}}
	checkDelta(t, root, readCase{want: "open,X | 1 0.5; 0 0.5", opts: keep, says: `"town" (a partition), "day" (times), "at" (times)`})
	checkDelta(t, root+"/*/*.parquet", readCase{want: "open,X | 0 0.5; 1 0.5", opts: keep, says: "town"})
	checkDelta(t, root+"/open=true", readCase{want: "X,price | 0.5 1.234", says: "town"})
	for column, want := range map[string]string{"day": "1969-12-31T00:00:00Z", "at": "2025-01-31T14:30:00.5Z"} {
		got, err := readPath(root, Options{Columns: []string{"X"}, TimeColumn: column})
		if err != nil || got.times[1].Format(time.RFC3339Nano) != want {
			t.Errorf("%s: got %v and %v, want %s", column, got.times, err, want)
		}
	}
	root = deltaTable(t, columns, partitions, []string{`"path":"a.parquet","partitionValues":{"open":"perhaps"}`}, "a.parquet", file)
	checkDelta(t, root, readCase{says: `"perhaps", which is no "boolean"`})
}

func TestDeltaColumnMapping(t *testing.T) {
	type inner struct {
		W float64 `parquet:"col-w,id(3)"`
	}
	type row struct {
		A       float64 `parquet:"col-a,id(5)"`
		Box     inner   `parquet:"col-box,id(2)"`
		Dropped float64 `parquet:"a,id(1)"`
	}
	mapped := func(name, kind, physical string, id int) string {
		return fmt.Sprintf(`{"name":%q,"type":%s,"metadata":{"delta.columnMapping.physicalName":%q,"delta.columnMapping.id":%d}}`, name, kind, physical, id)
	}
	columns := mapped("a", `"double"`, "col-a", 1) + "," + mapped("k", `"long"`, "col-k", 4) + "," +
		mapped("box", `{"type":"struct","fields":[`+mapped("width", `"double"`, "col-w", 3)+`]}`, "col-box", 2)
	table := func(mode string, file []byte) string {
		return deltaTable(t, columns, `,"partitionColumns":["k"],"configuration":{"delta.columnMapping.mode":"`+mode+`"}`,
			[]string{`"path":"col-k=9/p.parquet","partitionValues":{"col-k":"9"}`}, "col-k=9/p.parquet", string(file))
	}
	file := parquetFile(t, []row{{1, inner{2}, 3}})
	checkDelta(t, table("name", file), readCase{want: "a,k,box.width | 1 9 2"})
	checkDelta(t, table("name", file)+"/**/*.parquet", readCase{want: "a,k,box.width | 1 9 2"})
	checkDelta(t, table("name", file)+"/col-k=9", readCase{want: "a,box.width | 1 2"})
	checkDelta(t, table("id", file), readCase{want: "a,k,box.width | 3 9 2"})
	checkDelta(t, table("id", parquetFile(t, []struct{ A float64 }{{1}})), readCase{says: "this file has none"})
}

func z85(data []byte) string {
	const digits = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"
	data = append(data, make([]byte, -len(data)&3)...)
	text := make([]byte, ascii85.MaxEncodedLen(len(data)))
	plain := strings.ReplaceAll(string(text[:ascii85.Encode(text, data)]), "z", "!!!!!")
	return strings.Map(func(r rune) rune { return rune(digits[r-'!']) }, plain)
}

func TestDeltaDeletionVectors(t *testing.T) {
	type row struct {
		X float64   `parquet:"x"`
		E []float64 `parquet:"e,list"`
	}
	file := string(parquetFile(t, []row{{0, []float64{9, 9, 9}}, {1, []float64{2, 3}}, {4, nil}, {5, []float64{6, 7}}}))
	// The protocol's example of a relative path, and the file that it names.
	const relative, stored = "ab^-aqEH.-t@S}K{vb[*k^", "ab/deletion_vector_d2c639aa-8816-431a-aaf6-d3fe2512ff61.bin"
	table := func(storage string, damage int, rows ...uint64) string {
		portable, _ := roaring64.BitmapOf(rows...).ToBytes()
		bitmap := append(binary.LittleEndian.AppendUint32(nil, 1681511377), portable...)
		framed := append(binary.BigEndian.AppendUint32([]byte("\x01..."), uint32(len(bitmap))), bitmap...)
		framed = binary.BigEndian.AppendUint32(framed, crc32.ChecksumIEEE(bitmap)+uint32(damage))
		elsewhere := "file://" + filepath.ToSlash(writeFile(t, t.TempDir(), "v.bin", string(framed)))
		vector := fmt.Sprintf(`{"storageType":%q,"pathOrInlineDv":%q,"offset":4,"sizeInBytes":%d,"cardinality":%d}`,
			storage, map[string]string{"u": relative, "p": elsewhere, "i": z85(bitmap)}[storage], len(bitmap), len(rows))
		return deltaTable(t, `{"name":"x","type":"double"},{"name":"e","type":{"type":"array"}},{"name":"k","type":"long"}`, `,"partitionColumns":["k"]`,
			[]string{`"path":"ab/p.parquet","partitionValues":{"k":"8"},"deletionVector":` + vector}, "ab/p.parquet", file, stored, string(framed))
	}
	const want = "x,e[0],e[1],k | 1 2 3 8; 5 6 7 8"
	for _, storage := range []string{"u", "p", "i"} {
		root := table(storage, 0, 0, 2)
		checkDelta(t, root, readCase{want: want})
		checkDelta(t, root+"/*/*", readCase{want: want, says: "no part of the Delta table's current version"})
	}
	checkDelta(t, table("u", 0, 0, 1, 2, 3), readCase{says: "no rows"})
	checkDelta(t, table("u", 1, 0), readCase{says: "deletion vector cannot be read"})
	checkDelta(t, table("u", 0, 4), readCase{says: "a row that it does not have"})
	checkDelta(t, table("x", 0, 0), readCase{says: "not known"})
}
