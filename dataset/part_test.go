package dataset

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestPartsOpenedApartKeepTheirPartitions(t *testing.T) {
	root, opts := t.TempDir(), Options{}
	writeFile(t, root, "town=New%20York/a.csv", "x\n1\n")
	writeFile(t, root, "town=__HIVE_DEFAULT_PARTITION__/a.csv", "x\n2\n")
	parts, err := Parts(t.Context(), root)
	if err != nil {
		t.Fatal(err)
	}
	got := ""
	for _, part := range parts {
		got += strings.TrimSuffix(spellTable(part.Open(opts)), "EOF")
	}
	if want := spellTable(Open(root, opts)); got+"EOF" != want || !strings.Contains(got, `"New York"`) {
		t.Errorf("apart they give %s, and together %s", got, want)
	}
}

func TestFolderOfUnfinishedJobIsRefused(t *testing.T) {
	root := t.TempDir()
	writeFile(t, root, "2025-01-01T00-00-00Z.sws", "")
	writeFile(t, root, "_STREAMSW_STARTED", "")
	if _, err := Files(root); err == nil || !strings.Contains(err.Error(), "has not finished") {
		t.Errorf("got %v", err)
	}
	writeFile(t, root, "_SUCCESS", "")
	if files, err := Files(root); err != nil || len(files) != 1 {
		t.Errorf("got %v, %v", files, err)
	}
}

func TestLaterPartsAreReadAsIfAlone(t *testing.T) {
	rows := func(count int, row string) string { return strings.Repeat(row+"\n", count) }
	first := "a;b;t\n" + rows(30, "1.5;2.5;x")
	for name, later := range map[string]string{
		"alike":            "a;b;t\n" + rows(30, "3.5;4;y"),
		"decimal commas":   "a;b;t\n" + rows(30, "3,5;1.234;y"),
		"a row of units":   "a;b;t\nkg;m;\n" + rows(30, "3.5;4;y"),
		"other order":      "b;a;t\n" + rows(30, "3.5;4;y"),
		"other delimiter":  "a,b,t\n" + rows(30, "3.5,4,y"),
		"a title":          "Export\n\na;b;t\n" + rows(30, "3.5;4;y"),
		"no header":        rows(30, "3.5;4;y"),
		"blank at the top": "a;b;t\n" + rows(20, "3.5;;y") + rows(20, "3.5;4.5;y"),
	} {
		folder := t.TempDir()
		head, tail := writeFile(t, folder, "p0.csv", first), writeFile(t, folder, "p1.csv", later)
		model, err := readPath(head, Options{})
		if err != nil {
			t.Fatal(err)
		}
		alone, err := Open(tail, Options{})
		if err != nil || alone.Conform(model.Layout) != nil {
			t.Fatal(name, err)
		}
		want := append(model.values, mustDrain(t, alone).values...)
		if got, err := readPath(folder, Options{}); err != nil || !slices.Equal(got.values, want) {
			t.Errorf("%s: got %v, error %v", name, got, err)
		}
	}
}

func TestPartsOpenedAheadFailInTheirTurn(t *testing.T) {
	folder := t.TempDir()
	for i := range 100 {
		writeFile(t, folder, fmt.Sprintf("p%d.csv", i), fmt.Sprintf("a,b\n%d,0.5\n", i*i%17))
	}
	writeFile(t, folder, "p20.csv", "a,b\n")
	writeFile(t, folder, "p70.csv", "\x89PNG")
	want, wantErr := readPath(folder, Options{Threads: 1})
	got, err := readPath(folder, Options{Threads: 4})
	if want.Rows != 69 || wantErr == nil || !strings.Contains(wantErr.Error(), "p70.csv") || got.String() != want.String() || fmt.Sprint(err) != wantErr.Error() {
		t.Errorf("%d rows and %v on one thread, %d and %v on four", want.Rows, wantErr, got.Rows, err)
	}
}
