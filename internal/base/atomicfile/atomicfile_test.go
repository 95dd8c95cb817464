package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFailedWriteLeavesOldFileAndNoLitter(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "a")
	if err := WriteBytes(path, []byte("old")); err != nil {
		t.Fatal(err)
	}
	full := errors.New("disk full")
	err := Write(path, func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<20))
		return full
	})
	content, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(folder)
	if !errors.Is(err, full) || string(content) != "old" || len(entries) != 1 {
		t.Fatalf("error %v, content %.10q, %d files", err, content, len(entries))
	}
}

func TestMissingFolderNamesTheTarget(t *testing.T) {
	err := WriteBytes(filepath.Join(t.TempDir(), "absent", "a.sws"), nil)
	if !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "a.sws") || strings.Contains(err.Error(), ".tmp") {
		t.Fatal(err)
	}
}
