package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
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

func TestReplacedFileKeepsItsPermissions(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("there are no such permissions")
	}
	for _, want := range []fs.FileMode{0o600, 0o664, 0o444} {
		folder := t.TempDir()
		written, renamed, staged := filepath.Join(folder, "a"), filepath.Join(folder, "b"), filepath.Join(folder, "c")
		for _, path := range []string{written, renamed} {
			if err := errors.Join(WriteBytes(path, nil), os.Chmod(path, want)); err != nil {
				t.Fatal(err)
			}
		}
		if err := errors.Join(WriteBytes(written, nil), WriteBytes(staged, nil), Rename(staged, renamed)); err != nil {
			t.Fatal(err)
		}
		for _, path := range []string{written, renamed} {
			if info, err := os.Stat(path); err != nil || info.Mode().Perm() != want {
				t.Errorf("%s is %v, %v; want %v", path, info.Mode(), err, want)
			}
		}
	}
}
