package input

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// makeTree writes files, each given as its name and perhaps a space and its content.
func makeTree(t *testing.T, files ...string) {
	t.Chdir(t.TempDir())
	for _, file := range files {
		name, content, _ := strings.Cut(file, " ")
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			t.Fatal(err)
		}
		var err error
		if target, isLink := strings.CutPrefix(content, "-> "); isLink {
			err = os.Symlink(target, name)
		} else {
			err = os.WriteFile(name, []byte(content), 0o666)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}

// checkLists compares the parts of each path with what is wanted before a bar, and its notes or error with the rest.
func checkLists(t *testing.T, cases map[string]string) {
	t.Helper()
	for path, want := range cases {
		parts, notes, err := List(t.Context(), path)
		var got []string
		for _, part := range parts {
			text := filepath.ToSlash(part.Path)
			for _, p := range part.Partitions {
				if p.Value == "" {
					p.Value = "null"
				}
				text += "[" + p.Name + ":" + p.Value + "]"
			}
			if part.Delta != nil {
				text += fmt.Sprint(part.Delta.Omitted)
			}
			got = append(got, text)
		}
		if err != nil {
			notes = append(notes, err.Error())
		}
		wantParts, says, _ := strings.Cut(want, "|")
		if strings.Join(got, " ") != wantParts || !strings.Contains(strings.Join(notes, "\n"), says) || says == "" && notes != nil {
			t.Errorf("%s: got %q and %q, want %q", path, got, notes, want)
		}
	}
}

func TestGlobs(t *testing.T) {
	makeTree(t, "t/a.csv", "t/y/b.csv", "t/y/m/d/c.csv", "t/y/m/d/c.log", "t/z.csv", "t/_temporary/0/t.csv", "t/.old/o.csv", "t/_SUCCESS")
	const all = "t/a.csv t/y/b.csv t/y/m/d/c.csv t/z.csv"
	checkLists(t, map[string]string{
		"t/**/*.csv":           all,
		"t/**.csv":             all,
		"**/**/*.csv":          all,
		"t/**":                 all + `|not data: "c.log"`,
		"t/*/*.csv":            "t/y/b.csv",
		"t/*/*/*.csv":          "|no data files found",
		"t/**/d/*":             "t/y/m/d/c.csv t/y/m/d/c.log",
		"t/_temporary/*/*.csv": "t/_temporary/0/t.csv",
		"t/*/../a.csv":         "t/y/../a.csv",
		"nowhere/*.csv":        "|no data files found",
		"t/[.csv":              "|syntax error",
		"gs://bucket/a.csv":    "|cannot be reached at gs://",
	})
}

func TestPartitionFolders(t *testing.T) {
	makeTree(t, "t/_date=1/town=A%2FB/p.csv", "t/_date=2/town=__HIVE_DEFAULT_PARTITION__/p.csv")
	checkLists(t, map[string]string{
		"t":                 "t/_date=1/town=A%2FB/p.csv[_date:1][town:A/B] t/_date=2/town=__HIVE_DEFAULT_PARTITION__/p.csv[_date:2][town:null]",
		"t/_date=1":         "t/_date=1/town=A%2FB/p.csv[town:A/B]",
		"t/*/town=A*/*.csv": "t/_date=1/town=A%2FB/p.csv[_date:1][town:A/B]",
	})
}

func TestLinkedFoldersAreReadOnce(t *testing.T) {
	makeTree(t, "t/day=1/p.csv", "t/current -> day=1", "t/more -> ../elsewhere", "t/up -> ..", "elsewhere/q.csv", "elsewhere/back -> ../t", "other.csv")
	checkLists(t, map[string]string{"t": "t/day=1/p.csv[day:1] t/more/q.csv", "t/**/*.csv": "t/day=1/p.csv[day:1] t/more/q.csv"})
}

func TestTablesWithTheirOwnListOfFiles(t *testing.T) {
	makeTree(t,
		`delta/_delta_log/00000000000000000000.json {"protocol":{"minReaderVersion":1}}
			{"metaData":{"partitionColumns":["k"]}}
			{"add":{"path":"k=a/old.parquet","partitionValues":{"k":"a"}}}`,
		`delta/_delta_log/00000000000000000001.json {"remove":{"path":"k=a/old.parquet"}}
			{"add":{"path":"k=a/new.parquet","partitionValues":{"k":"a"}}}
			{"add":{"path":"xy/null.parquet","partitionValues":{"k":null}}}`,
		"delta/k=a/old.parquet", "delta/k=a/new.parquet", "delta/xy/null.parquet", "delta/zz/old.parquet", "delta/exports/a.csv", "delta/_change_data/c.parquet",
		"iceberg/metadata/v1.metadata.json", "iceberg/data/k=a/p.parquet", "hudi/.hoodie/hoodie.properties", "hudi/2025/01/p.parquet",
		`hf/dataset_dict.json {"splits":["train","test"]}`, "hf/test/dataset_info.json", "hf/test/t.arrow", "hf/test/cache-1.arrow",
		`hf/train/state.json {"_data_files":[{"filename":"b.arrow"}]}`, "hf/train/dataset_info.json", "hf/train/a.arrow", "hf/train/b.arrow",
	)
	checkLists(t, map[string]string{
		"delta":                "delta/k=a/new.parquet[] delta/xy/null.parquet[]",
		"delta/k=a":            "delta/k=a/new.parquet[k]|no part of the Delta table's current version",
		"delta/k=*/*.parquet":  "delta/k=a/new.parquet[]|no part of the Delta table's current version",
		"delta/**/*.parquet":   "delta/k=a/new.parquet[] delta/xy/null.parquet[]|no part of the Delta table's current version",
		"delta/zz":             "|no part of the Delta table's current version",
		"delta/exports":        "delta/exports/a.csv",
		"delta/_change_data":   "delta/_change_data/c.parquet",
		"hudi/2025/01":         "|Apache Hudi table",
		"iceberg":              `|Apache Iceberg table`,
		"iceberg/data":         `|export it to Parquet`,
		"iceberg/**/*.parquet": "iceberg/data/k=a/p.parquet[k:a]|deleted or replaced are read too",
		"hudi":                 "|Apache Hudi table",
		"hf/train":             "hf/train/b.arrow",
		"hf":                   `hf/train/b.arrow hf/test/t.arrow|the splits "train", "test"`,
	})
}
