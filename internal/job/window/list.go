package window

import (
	"os"
	"path/filepath"
	"time"

	"github.com/streamsw/streamsw"
)

// IsFolder reports whether a path is a folder of windows that this package keeps.
func IsFolder(path string) bool {
	info, err := os.Stat(filepath.Join(path, indexName))
	return err == nil && info.Mode().IsRegular()
}

// StartOf returns the window that a file's name stands for, if it does.
func StartOf(file string) (window int64, ok bool) {
	start, err := time.Parse(nameLayout, filepath.Base(file))
	return start.Unix(), err == nil
}

// LengthIn returns the length of the windows in a folder, or 0 if it does not say.
func LengthIn(path string) time.Duration {
	index, err := streamsw.Load(filepath.Join(path, indexName))
	if err != nil {
		return 0
	}
	length, _ := time.ParseDuration(index.Note(lengthNote))
	return length
}
