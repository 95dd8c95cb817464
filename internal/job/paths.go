package job

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/streamsw/streamsw/internal/base/storage"
)

// IsStandardOutput reports whether a path stands for standard output.
func IsStandardOutput(path string) bool { return path == "-" || path == "/dev/stdout" }

// IsRegular reports whether a path is a file that can be read twice. The address of an object is taken for one.
func IsRegular(path string) bool {
	if storage.IsRemote(path) {
		return !IsTopic(path)
	}
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.Mode().IsRegular()
}

// HasExtension ignores letter case.
func HasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(path), extension)
}

// SameFile reports whether two paths lead to one file, which need not exist yet.
func SameFile(a, b string) bool {
	if a == "" || b == "" {
		return false
	}
	if storage.IsRemote(a) || storage.IsRemote(b) {
		return a == b
	}
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second) || resolved(a) == resolved(b)
}

// resolved returns the absolute path, without links, at which a file is or would be written.
func resolved(path string) string {
	folder, name := filepath.Split(path)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	} else if target, err := filepath.EvalSymlinks(folder + "."); err == nil {
		path = filepath.Join(target, name)
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}
