package dataset

import (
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
