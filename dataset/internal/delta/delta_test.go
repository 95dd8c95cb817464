package delta

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	start = `{"protocol":{"minReaderVersion":3,"readerFeatures":["deletionVectors","timestampNtz"]}}
		{"metaData":{"partitionColumns":[]}}
		{"add":{"path":"a%20b"}}
		`
	withVector = `{"path":"a%20b","deletionVector":{"storageType":"i","pathOrInlineDv":"x","offset":1}}`
	mapped     = `{"metaData":{"configuration":{"delta.columnMapping.mode":"name"}}}` + "\n"
	uuid       = "80a083e8-7026-4e79-81be-64bd76c43a11"
)

func name(version int, rest string) string { return fmt.Sprintf("%020d.%s", version, rest) }

func readCheckpointSample(t testing.TB) string {
	data, err := os.ReadFile("testdata/checkpoint.parquet")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// describe lists the folders, or else the names, of a table's current files, with their towns.
func describe(t *testing.T, log map[string]string) string {
	root := t.TempDir()
	if err := os.MkdirAll(filepath.Join(root, LogFolder, "_sidecars"), 0o777); err != nil {
		t.Fatal(err)
	}
	for name, content := range log {
		if err := os.WriteFile(filepath.Join(root, LogFolder, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	files, err := Read(t.Context(), root)
	if err != nil {
		return err.Error()
	}
	text := fmt.Sprint(files[0].PartitionColumns)
	for _, file := range files {
		first, _, _ := strings.Cut(filepath.ToSlash(strings.TrimPrefix(file.Path, root))[1:], "/")
		text += fmt.Sprintf(" %s(%s%s%s)", first, file.PartitionValues["town"], file.Deleted.ID(), file.Mapping)
	}
	return text + "."
}

func TestSnapshots(t *testing.T) {
	checkpoint := readCheckpointSample(t)
	const sampled = " town=New%20York(New York) town=__HIVE_DEFAULT_PARTITION__()"
	for _, c := range []struct {
		want string
		log  map[string]string
	}{
		{"[] a b().", map[string]string{name(0, "json"): start, name(0, "crc"): "{}", "_last_checkpoint": "{}"}},
		{"[] c().", map[string]string{name(0, "json"): start, name(1, "json"): `{"add":{"path":"c"}}` + "\n" + `{"remove":{"path":"a b"}}`}},
		{"[town]" + sampled + ".", map[string]string{name(2, "checkpoint.parquet"): checkpoint, name(1, "json"): start}},
		{sampled + " c().", map[string]string{
			name(2, "checkpoint.0000000001.0000000001.parquet"): checkpoint,
			name(3, "json"): `{"add":{"path":"c","modificationTime":9000000000000}}`,
			name(3, "checkpoint.0000000001.0000000002.parquet"): "its second part is missing",
		}},
		{"[] a b()" + sampled + ".", map[string]string{
			name(7, "checkpoint."+uuid+".json"): start + `{"sidecar":{"path":"s.parquet"}}`, "_sidecars/s.parquet": checkpoint,
		}},
		{"[] a b(ix@1).", map[string]string{
			name(0, "json"): start, name(1, "json"): `{"add":` + withVector + "}\n" + `{"remove":{"path":"a%20b"}}`,
		}},
		{"[] c().", map[string]string{
			name(0, "json"): start + `{"remove":{"path":"a%20b"}}`, name(1, "json"): `{"add":` + withVector + "}",
			name(2, "json"): `{"remove":` + withVector + "}\n" + `{"add":{"path":"c"}}`,
		}},
		{"[] a b().", map[string]string{name(0, "json"): start + mapped}},
		{"[] a b(name).", map[string]string{name(0, "json"): start + mapped + `{"protocol":{"minReaderVersion":2}}`}},
		{"[] a b().", map[string]string{
			name(0, "json"): start + `{"add":{"path":"/p"}}` + "\n" + `{"add":{"path":"file:/q"}}` + "\n" + `{"add":{"path":"file://localhost/r"}}`,
			name(1, "json"): `{"remove":{"path":"file:///p"}}` + "\n" + `{"remove":{"path":"/q"}}` + "\n" + `{"remove":{"path":"/r"}}`,
		}},
		{`feature "catalogManaged"`, map[string]string{name(0, "json"): start + `{"protocol":{"minReaderVersion":3,"readerFeatures":["catalogManaged"]}}`}},
		{"reader version 4", map[string]string{name(0, "json"): start + `{"protocol":{"minReaderVersion":4}}`}},
		{"other storage", map[string]string{name(0, "json"): start + `{"add":{"path":"s3a://bucket/c"}}`}},
		{"lacks version 1", map[string]string{name(0, "json"): start, name(2, "json"): ""}},
		{"lacks version 0", map[string]string{name(1, "json"): start}},
		{"line 4 is no action", map[string]string{name(0, "json"): start + `{"remove":{"pa`}},
	} {
		if got := describe(t, c.log); !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

// FuzzLog requires that no commit or checkpoint panics, or leads a local table to an address.
func FuzzLog(f *testing.F) {
	f.Add([]byte(start + `{"add":` + withVector + "}"))
	f.Add([]byte(readCheckpointSample(f)))
	f.Fuzz(func(t *testing.T, data []byte) {
		r := replay{root: "table", live: map[string]*fileAction{}}
		if readCommit(bytes.NewReader(data), r.apply) != nil {
			_ = readCheckpoint(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), r.apply)
		}
		files, _ := r.files()
		for _, file := range files {
			if file.Deleted.StorageType == "i" {
				_, _ = file.Deleted.rows(t.Context())
			}
			if strings.HasPrefix(file.Path, "s3://") || strings.HasPrefix(file.Deleted.Path, "s3://") {
				t.Errorf("a local table has the file %q", file.Path)
			}
		}
	})
}
