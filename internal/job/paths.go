package job

import (
	"os"
	"path/filepath"
	"strings"
)

// IsStandardOutput reports whether a path stands for standard output.
func IsStandardOutput(path string) bool { return path == "-" || path == "/dev/stdout" }

// IsRegular reports whether a path is a file that can be read twice.
func IsRegular(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.Mode().IsRegular()
}

// IsEmptyFile reports whether a file exists and holds nothing.
func IsEmptyFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() == 0
}

// HasExtension ignores letter case.
func HasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(path), extension)
}

// SameFile reports whether two paths lead to one file.
func SameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
